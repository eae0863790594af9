/* What spidev does with an ioctl, whichever chip is on the bus. */
#pragma once

#include <errno.h>
#include <linux/spi/spidev.h>
#include <stdint.h>
#include <sys/ioctl.h>

static inline int fail(int error)
{
    errno = error;
    return -1;
}

/* Carries out a setting and returns 0, or returns a message's count of transfers, or fails. */
static inline int spi_decode(uint32_t request, void *argument, uint8_t *mode, uint32_t *speed_hz)
{
    uint8_t *byte = argument;
    uint32_t *word = argument;
    switch (request) {
    case SPI_IOC_RD_MODE: *byte = *mode; return 0;
    case SPI_IOC_WR_MODE: *mode = *byte; return 0;
    case SPI_IOC_RD_MODE32: *word = *mode; return 0;
    case SPI_IOC_WR_MODE32: *mode = *word; return 0;
    case SPI_IOC_RD_MAX_SPEED_HZ: *word = *speed_hz; return 0;
    case SPI_IOC_WR_MAX_SPEED_HZ: *speed_hz = *word; return 0;
    case SPI_IOC_RD_BITS_PER_WORD: *byte = 8; return 0;
    case SPI_IOC_WR_BITS_PER_WORD: return *byte == 0 || *byte == 8 ? 0 : fail(EINVAL);
    }
    if (_IOC_NR(request) != 0 || _IOC_DIR(request) != _IOC_WRITE)
        return fail(ENOTTY);
    if (_IOC_SIZE(request) % sizeof(struct spi_ioc_transfer))
        return fail(EINVAL);
    return _IOC_SIZE(request) / sizeof(struct spi_ioc_transfer);
}

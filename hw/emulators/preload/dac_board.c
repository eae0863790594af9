#define _GNU_SOURCE
#include "dac_board.h"

#include "board_file.h"
#include "mcp4922.h"
#include "spi_settings.h"

enum { MAX_CLOCK_HZ = 20000000 }; /* the MCP4922's limit */

/* A file shared with mcp4922.py, which mirrors this layout. */
struct dac_board {
    struct {
        uint32_t input; /* from 1; 0 is a loose wire */
        float gain, offset;
    } wires[MCP4922_OUTPUTS];
    uint64_t commands;
    struct mcp4922 chip;
    uint32_t speed_hz;
    uint8_t mode;
};

static struct dac_board *board;
static struct board_file file;
static char *device_path;

__attribute__((constructor)) static void map_dac(void)
{
    if ((device_path = copy_variable("BEDSIDE_RIG_DAC")))
        board = map_board("BEDSIDE_RIG_DAC_BOARD", &file);
}

const char *dac_stand_in(const char *path)
{
    return board && strcmp(path, device_path) == 0 ? file.path : NULL;
}

bool dac_is_device(int fd)
{
    return board && is_board_file(fd, &file);
}

static bool suits_chip(const struct spi_ioc_transfer *transfer)
{
    return (board->mode == SPI_MODE_0 || board->mode == SPI_MODE_3)
           && (transfer->bits_per_word == 0 || transfer->bits_per_word == 8)
           && (transfer->speed_hz ? transfer->speed_hz : board->speed_hz) <= MAX_CLOCK_HZ;
}

static int run_message(const struct spi_ioc_transfer *transfers, int count)
{
    int total = 0;
    for (int i = 0; i < count; i++)
        if (!suits_chip(&transfers[i]))
            return fail(EINVAL);
    for (int i = 0; i < count; i++) {
        const uint8_t *tx = (const uint8_t *)(uintptr_t)transfers[i].tx_buf;
        for (uint32_t byte = 0; byte < transfers[i].len; byte++, total++)
            for (int bit = 7; bit >= 0; bit--)
                mcp4922_clock(&board->chip, tx && tx[byte] >> bit & 1);
        if (transfers[i].rx_buf) /* The chip has no data output. */
            memset((void *)(uintptr_t)transfers[i].rx_buf, 0, transfers[i].len);
        /* cs_change raises CS between transfers, but holds it low after the last. */
        if (i + 1 < count ? transfers[i].cs_change : !transfers[i].cs_change)
            board->commands += mcp4922_deselect(&board->chip);
    }
    return total;
}

int dac_ioctl(uint32_t request, void *argument)
{
    int count = spi_decode(request, argument, &board->mode, &board->speed_hz);
    return count > 0 ? run_message(argument, count) : count;
}

void dac_drive(float inputs[AD7888_INPUTS])
{
    for (int output = 0; board && output < MCP4922_OUTPUTS; output++) {
        uint32_t input = board->wires[output].input;
        if (input >= 1 && input <= AD7888_INPUTS)
            inputs[input - 1] = board->wires[output].gain * mcp4922_output(&board->chip, output)
                                + board->wires[output].offset;
    }
}

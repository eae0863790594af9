/* Stands in for Linux's spidev device, with an AD7888 on the bus. See ../ad7888.py. */
#define _GNU_SOURCE
#undef _FILE_OFFSET_BITS /* Both would redefine open. */
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "ad7888.h"
#include "board_file.h"
#include "clock.h"
#include "dac_board.h"
#include "spi_settings.h"

enum fault { NONE, ABSENT, FLOATING, STUCK, NOISY, IO_ERROR, NO_DEVICE, NO_PERMISSION };
enum { MIN_CLOCK_HZ = 320000, MAX_CLOCK_HZ = 2000000 }; /* the AD7888's limits */
enum { NOISY_ONE_BIT_IN = 64 }; /* so that a leading zero is hit many times a second */

/* A file shared with ad7888.py, which mirrors this layout. It outlives the process, as a chip
 * and the kernel's bus settings do. */
struct board {
    double sample_rate_hz;
    double started_s;
    uint64_t sample_count, messages, frames, refusals;
    volatile uint32_t fault;
    uint32_t external_reference, speed_hz;
    uint8_t mode, selected;
    struct ad7888 adc;
    float inputs[AD7888_INPUTS];
    _Alignas(128) float samples[][AD7888_INPUTS];
};

static struct board *board;
static struct board_file file;
static char *device_path;

__attribute__((constructor)) static void map_adc(void)
{
    if ((device_path = copy_variable("BEDSIDE_RIG_ADC")))
        board = map_board("BEDSIDE_RIG_BOARD", &file);
}

/* The samples play by the clock, from the first message on, whether or not anyone reads them. */
static void update_inputs(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    double now_s = now.tv_sec + 1e-9 * now.tv_nsec;
    if (board->messages++ == 0)
        board->started_s = now_s;
    uint64_t row = (now_s - board->started_s) * board->sample_rate_hz + 0.5;
    if (board->fault == STUCK)
        return;
    memcpy(board->inputs, board->samples[row % board->sample_count], sizeof board->inputs);
    dac_drive(board->inputs);
}

static uint8_t exchange_byte(uint8_t sent)
{
    static unsigned noise_seed = 1;
    uint8_t reply = 0;
    if (board->fault == ABSENT || board->fault == FLOATING)
        return board->fault == ABSENT ? 0x00 : 0xFF;
    for (int bit = 7; bit >= 0; bit--) {
        bool flip = board->fault == NOISY && rand_r(&noise_seed) % NOISY_ONE_BIT_IN == 0;
        reply = reply << 1 | (ad7888_clock(&board->adc, sent >> bit & 1) ^ flip);
    }
    return reply;
}

static bool suits_chip(const struct spi_ioc_transfer *transfer)
{
    uint32_t speed_hz = transfer->speed_hz ? transfer->speed_hz : board->speed_hz;
    uint8_t bits = transfer->bits_per_word ? transfer->bits_per_word : 8;
    return board->mode == SPI_MODE_3 && bits == 8 && speed_hz >= MIN_CLOCK_HZ
           && speed_hz <= MAX_CLOCK_HZ;
}

static int run_message(const struct spi_ioc_transfer *transfers, size_t count)
{
    int total = 0;
    if (board->fault == IO_ERROR)
        return fail(EIO);
    for (size_t i = 0; i < count; i++)
        if (!suits_chip(&transfers[i])) {
            board->refusals++;
            return fail(EINVAL);
        }
    update_inputs();
    clock_note_scan();
    for (size_t i = 0; i < count; i++) {
        const uint8_t *tx = (const uint8_t *)(uintptr_t)transfers[i].tx_buf;
        uint8_t *rx = (uint8_t *)(uintptr_t)transfers[i].rx_buf;
        if (!board->selected) {
            ad7888_select(&board->adc, board->inputs, board->external_reference);
            board->frames++;
        }
        for (uint32_t byte = 0; byte < transfers[i].len; byte++, total++) {
            uint8_t reply = exchange_byte(tx ? tx[byte] : 0);
            if (rx)
                rx[byte] = reply;
        }
        /* cs_change raises CS between transfers, but holds it low after the last. */
        board->selected = i + 1 < count ? !transfers[i].cs_change : !!transfers[i].cs_change;
    }
    return total;
}

static int spi_ioctl(uint32_t request, void *argument)
{
    if (board->fault == NO_DEVICE)
        return fail(ESHUTDOWN);
    int count = spi_decode(request, argument, &board->mode, &board->speed_hz);
    return count > 0 ? run_message(argument, count) : count;
}

/* The board's file stands in for the device node, so descriptors need no bookkeeping. */
int ioctl(int fd, unsigned long request, ...)
{
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (_IOC_TYPE(request) == SPI_IOC_MAGIC && board && is_board_file(fd, &file))
        return spi_ioctl(request, argument);
    if (_IOC_TYPE(request) == SPI_IOC_MAGIC && dac_is_device(fd))
        return dac_ioctl(request, argument);
    int (*next)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
    return next(fd, request, argument);
}

static int open_with(const char *name, const char *path, int flags, va_list rest)
{
    int (*next)(const char *, int, ...) = dlsym(RTLD_NEXT, name);
    if (dac_stand_in(path))
        return next(dac_stand_in(path), O_RDONLY | (flags & O_CLOEXEC));
    if (!board || strcmp(path, device_path) != 0) {
        bool creates = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
        return next(path, flags, creates ? va_arg(rest, mode_t) : 0);
    }
    if (board->fault == NO_DEVICE || board->fault == NO_PERMISSION)
        return fail(board->fault == NO_DEVICE ? ENOENT : EACCES);
    /* Read-only, so that a plain write fails instead of landing in the board's state. */
    return next(file.path, O_RDONLY | (flags & O_CLOEXEC));
}

#define DEFINE_OPEN(name)                               \
    int name(const char *path, int flags, ...)          \
    {                                                   \
        va_list rest;                                   \
        va_start(rest, flags);                          \
        int fd = open_with(#name, path, flags, rest);   \
        va_end(rest);                                   \
        return fd;                                      \
    }

DEFINE_OPEN(open)
DEFINE_OPEN(open64)

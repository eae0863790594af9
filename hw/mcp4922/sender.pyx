"""Sends rows of two SPI words on absolute monotonic deadlines, without the GIL."""

from libc.errno cimport EINTR, errno
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memset
from posix.ioctl cimport ioctl
from posix.time cimport CLOCK_MONOTONIC, TIMER_ABSTIME, clock_gettime, clock_nanosleep, timespec

import os


cdef extern from "<linux/spi/spidev.h>" nogil:
    struct spi_ioc_transfer:
        uint64_t tx_buf
        uint32_t len
        uint8_t cs_change
    int SPI_IOC_MESSAGE(int)


cdef enum:
    WORDS = 2
    WORD_BYTES = 2


cdef double lateness_after_sleep(double due_s) noexcept nogil:
    cdef timespec time
    time.tv_sec = <int64_t>due_s
    time.tv_nsec = <long>(1e9 * (due_s - time.tv_sec))
    while clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR:
        pass
    clock_gettime(CLOCK_MONOTONIC, &time)
    return max(0.0, time.tv_sec + 1e-9 * time.tv_nsec - due_s)


cdef class SpiPlayer:
    """A row that is overtaken by the next is left out, so a delay never shifts what follows."""

    # Shared with other threads while `play` runs.
    cdef public bint stopping
    cdef readonly double longest_stall_s

    def play(self, int fd, const uint8_t[:, ::1] rows, double start_s, double rate_hz):
        """Returns after the last row, or once `stopping` is set. Raises OSError."""
        cdef spi_ioc_transfer transfers[WORDS]
        cdef Py_ssize_t row = 0, last = rows.shape[0] - 1
        cdef double late_s
        cdef int word, error = 0
        if rows.shape[1] != WORDS * WORD_BYTES or not (rate_hz > 0 and start_s >= 0):
            raise ValueError("expected rows of two words, a monotonic time and a positive rate")
        memset(transfers, 0, sizeof(transfers))
        for word in range(WORDS):
            transfers[word].len = WORD_BYTES
            # On the last transfer, cs_change would leave chip select low.
            transfers[word].cs_change = word < WORDS - 1
        with nogil:
            while row <= last and not self.stopping and not error:
                late_s = lateness_after_sleep(start_s + row / rate_hz)
                self.longest_stall_s = max(self.longest_stall_s, late_s)
                row = min(row + <Py_ssize_t>(late_s * rate_hz), last)
                for word in range(WORDS):
                    transfers[word].tx_buf = <uintptr_t>&rows[row, WORD_BYTES * word]
                if ioctl(fd, SPI_IOC_MESSAGE(WORDS), transfers) < 0:
                    error = errno
                row += 1
        if error:
            raise OSError(error, os.strerror(error))

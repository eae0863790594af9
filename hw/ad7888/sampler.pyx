"""A native thread that runs one SPI message per sample period, into a ring."""

cimport cython
from libc.errno cimport EINTR, EIO, errno
from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy
from posix.ioctl cimport ioctl
from posix.time cimport CLOCK_MONOTONIC, TIMER_ABSTIME, clock_gettime, clock_nanosleep, timespec

import os


cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t
    ctypedef struct pthread_mutex_t:
        pass
    ctypedef struct pthread_attr_t:
        pass
    struct sched_param:
        int sched_priority
    int SCHED_FIFO
    int pthread_attr_init(pthread_attr_t*)
    int pthread_attr_destroy(pthread_attr_t*)
    int pthread_attr_setstacksize(pthread_attr_t*, size_t)
    int pthread_attr_getstack(const pthread_attr_t*, void**, size_t*)
    int pthread_getattr_np(pthread_t, pthread_attr_t*)
    int pthread_create(pthread_t*, pthread_attr_t*, void* (*)(void*) noexcept nogil, void*)
    int pthread_join(pthread_t, void**)
    int pthread_setschedparam(pthread_t, int, const sched_param*)
    int pthread_mutex_init(pthread_mutex_t*, void*)
    int pthread_mutex_lock(pthread_mutex_t*)
    int pthread_mutex_unlock(pthread_mutex_t*)


cdef extern from "<linux/spi/spidev.h>" nogil:
    struct spi_ioc_transfer:
        uint64_t tx_buf, rx_buf
        uint32_t len
        uint8_t cs_change
    int SPI_IOC_MESSAGE(int)


cdef enum:
    MAX_FRAMES = 9
    FRAME_BYTES = 2
    NS_PER_S = 1000000000
    # Above every ordinary process, below the kernel's interrupt threads (50).
    REAL_TIME_PRIORITY = 20
    STACK_BYTES = 512 * 1024  # The usual 8 MB would use up the usual limit on locked memory.


cdef struct Slot:
    # A slot names its sample, so the reader can tell one never written from one overwritten.
    int64_t sample
    bint failed
    uint8_t reply[MAX_FRAMES * FRAME_BYTES]


cdef int64_t monotonic_ns() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return <int64_t>now.tv_sec * NS_PER_S + now.tv_nsec


cdef void sleep_until(int64_t deadline_ns) noexcept nogil:
    cdef timespec deadline
    deadline.tv_sec = deadline_ns // NS_PER_S
    deadline.tv_nsec = deadline_ns % NS_PER_S
    while clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR:
        pass


@cython.final
cdef class SpiSampler:
    """Sends the same 16-bit frames every period, each under a chip select of its own.

    Sample n belongs to the n-th period since construction, whatever happens: one that was not
    taken inside its period, or was overwritten unread, is read as a row of NaN and counted.
    """

    # Fixed once the thread runs.
    cdef int frame_count
    cdef int64_t start_ns, period_ns, capacity
    cdef uint8_t request[MAX_FRAMES * FRAME_BYTES]
    cdef spi_ioc_transfer transfers[MAX_FRAMES]
    cdef pthread_t thread
    cdef bint running
    cdef readonly bint is_real_time
    # The thread's own.
    cdef uint8_t reply[MAX_FRAMES * FRAME_BYTES]
    # Under bus_lock, which is apart so that a transfer that hangs does not hold up the reader.
    cdef pthread_mutex_t bus_lock
    cdef int fd
    # Under ring_lock.
    cdef pthread_mutex_t ring_lock
    cdef Slot* ring
    cdef bint stopping
    cdef int last_errno
    cdef int64_t failures_in_a_row
    # The reader's own.
    cdef readonly int64_t samples_read, missed, overrun, failed

    def __cinit__(self, frames, double sample_rate_hz, int capacity):
        cdef int frame, error
        cdef sched_param priority
        cdef pthread_attr_t attributes
        if not 1 <= len(frames) <= MAX_FRAMES:
            raise ValueError(f"a scan has 1 to {MAX_FRAMES} frames, not {len(frames)}")
        if not 1 <= sample_rate_hz <= 1e5 or capacity < 2:
            raise ValueError("the rate must be 1 Hz to 100 kHz, and the ring hold two samples")
        self.frame_count = len(frames)
        for frame in range(self.frame_count):
            self.request[FRAME_BYTES * frame] = frames[frame] >> 8
            self.request[FRAME_BYTES * frame + 1] = frames[frame] & 0xFF
            self.transfers[frame].tx_buf = <uintptr_t>&self.request[FRAME_BYTES * frame]
            self.transfers[frame].rx_buf = <uintptr_t>&self.reply[FRAME_BYTES * frame]
            self.transfers[frame].len = FRAME_BYTES
            # On the last transfer, cs_change would leave chip select low.
            self.transfers[frame].cs_change = frame < self.frame_count - 1

        self.ring = <Slot*>calloc(capacity, sizeof(Slot))
        if self.ring == NULL:
            raise MemoryError()
        self.capacity = capacity
        self.ring[0].sample = -1
        self.fd = -1
        pthread_mutex_init(&self.bus_lock, NULL)
        pthread_mutex_init(&self.ring_lock, NULL)

        self.period_ns = round(NS_PER_S / sample_rate_hz)
        self.start_ns = monotonic_ns() + self.period_ns
        pthread_attr_init(&attributes)
        pthread_attr_setstacksize(&attributes, STACK_BYTES)
        error = pthread_create(&self.thread, &attributes, run_thread, <void*>self)
        pthread_attr_destroy(&attributes)
        if error:
            raise OSError(error, f"cannot start the sampler thread: {os.strerror(error)}")
        self.running = True
        # Refused without the privilege; the cost then shows in `missed`.
        priority.sched_priority = REAL_TIME_PRIORITY
        self.is_real_time = pthread_setschedparam(self.thread, SCHED_FIFO, &priority) == 0

    def __dealloc__(self):
        self.stop()
        free(self.ring)

    def memory_regions(self):
        """The address and size of the data that the thread touches. Empty once it is closed."""
        cdef pthread_attr_t attributes
        cdef void* stack
        cdef size_t stack_bytes
        if not self.running:
            return []
        regions = [
            (<uintptr_t><void*>self, SpiSampler.__basicsize__),
            (<uintptr_t>self.ring, self.capacity * sizeof(Slot)),
        ]
        if pthread_getattr_np(self.thread, &attributes) == 0:
            pthread_attr_getstack(&attributes, &stack, &stack_bytes)
            pthread_attr_destroy(&attributes)
            regions.append((<uintptr_t>stack, stack_bytes))
        return regions

    def attach(self, int fd):
        """Scans this spidev descriptor, or none for -1. On return the old one may be closed."""
        with nogil:
            pthread_mutex_lock(&self.bus_lock)
            self.fd = fd
            pthread_mutex_unlock(&self.bus_lock)

    def read(self, double[:, ::1] replies):
        """Writes a row of reply words for each period that is over, and returns how many."""
        cdef Py_ssize_t row, count
        if replies.shape[1] != self.frame_count:
            raise ValueError(f"expected {self.frame_count} columns, not {replies.shape[1]}")
        with nogil:
            count = max(0, min(replies.shape[0], self.current_sample() - self.samples_read))
            for row in range(count):
                self.take(&replies[row, 0])
        return count

    def transfer_errors(self):
        """How many of the latest transfers failed in a row, and the errno of the last."""
        pthread_mutex_lock(&self.ring_lock)
        cdef int64_t count = self.failures_in_a_row
        cdef int error = self.last_errno
        pthread_mutex_unlock(&self.ring_lock)
        return count, error

    def close(self):
        with nogil:
            self.stop()

    cdef void stop(self) noexcept nogil:
        if self.running:
            self.running = False
            pthread_mutex_lock(&self.ring_lock)
            self.stopping = True
            pthread_mutex_unlock(&self.ring_lock)
            pthread_join(self.thread, NULL)

    cdef int64_t current_sample(self) noexcept nogil:
        return (monotonic_ns() - self.start_ns) // self.period_ns

    cdef void take(self, double* words) noexcept nogil:
        cdef int frame
        pthread_mutex_lock(&self.ring_lock)
        cdef Slot slot = self.ring[self.samples_read % self.capacity]
        pthread_mutex_unlock(&self.ring_lock)
        cdef bint lost = True
        if slot.sample < self.samples_read:
            self.missed += 1
        elif slot.sample > self.samples_read:
            self.overrun += 1
        elif slot.failed:
            self.failed += 1
        else:
            lost = False
        for frame in range(self.frame_count):
            words[frame] = NAN if lost else (
                slot.reply[FRAME_BYTES * frame] << 8 | slot.reply[FRAME_BYTES * frame + 1]
            )
        self.samples_read += 1

    cdef bint scan(self, int64_t sample) noexcept nogil:
        """Takes one sample. False when it is time to stop."""
        cdef int error = 0, sent
        pthread_mutex_lock(&self.bus_lock)
        cdef bint attached = self.fd >= 0
        if attached:
            sent = ioctl(self.fd, SPI_IOC_MESSAGE(self.frame_count), self.transfers)
            if sent != FRAME_BYTES * self.frame_count:
                error = errno if sent < 0 else EIO
        pthread_mutex_unlock(&self.bus_lock)

        cdef Slot* slot = &self.ring[sample % self.capacity]
        pthread_mutex_lock(&self.ring_lock)
        if attached:
            self.last_errno = error
            self.failures_in_a_row = self.failures_in_a_row + 1 if error else 0
        if self.current_sample() == sample:
            slot.sample = sample
            slot.failed = error or not attached
            memcpy(slot.reply, self.reply, sizeof(self.reply))
        cdef bint stopping = self.stopping
        pthread_mutex_unlock(&self.ring_lock)
        return not stopping


cdef void* run_thread(void* sampler) noexcept nogil:
    # Holds no reference: the sampler joins the thread before it is freed.
    cdef int64_t sample = 0
    while True:
        sleep_until((<SpiSampler>sampler).start_ns + sample * (<SpiSampler>sampler).period_ns)
        sample = max(sample, (<SpiSampler>sampler).current_sample())
        if not (<SpiSampler>sampler).scan(sample):
            return NULL
        sample += 1

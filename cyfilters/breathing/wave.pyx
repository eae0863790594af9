"""The last minute of the breathing wave, at a low rate, with its spoiled samples marked."""

cimport cython
from libc.string cimport memcpy, memset

from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ
from cyfilters.dsp.averager cimport averager, averager_step

from cyfilters.tracker import check_sample_rate


@cython.final
cdef class Wave:
    """The newest `filled` samples lie in one piece, and stop short of `end`."""

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, WAVE_RATE_HZ, slow_share=0)
        self.averager = averager(rate_hz, WAVE_RATE_HZ)

    cdef void step(self, double value, bint disturbed) noexcept nogil:
        if not averager_step(&self.averager, value):
            return
        if self.end == 2 * WAVE_SAMPLES:
            memcpy(self.samples, &self.samples[WAVE_SAMPLES], WAVE_SAMPLES * sizeof(double))
            memcpy(self.spoiled, &self.spoiled[WAVE_SAMPLES], WAVE_SAMPLES)
            self.end = WAVE_SAMPLES
        if self.filled == 0:
            self.offset = self.averager.mean
        elif disturbed:  # the wave stands still through a twitch
            self.offset = self.averager.mean - self.samples[self.end - 1]
        self.samples[self.end] = self.averager.mean - self.offset
        self.spoiled[self.end] = disturbed
        self.end += 1
        self.filled = min(self.filled + 1, WAVE_SAMPLES)

    cdef int samples_within(self, double window_s) noexcept nogil:
        return min(self.filled, <int>(window_s * WAVE_RATE_HZ))

    cdef void spoil_last(self, int seconds) noexcept nogil:
        cdef int count = self.samples_within(seconds)
        memset(&self.spoiled[self.end - count], 1, count)

from cyfilters.breathing.spectrum cimport WAVE_SAMPLES
from cyfilters.dsp.averager cimport Averager


cdef class Wave:
    cdef Averager averager
    cdef double[2 * WAVE_SAMPLES] samples
    cdef char[2 * WAVE_SAMPLES] spoiled
    cdef int end, filled
    cdef double offset

    cdef void step(self, double value, bint disturbed) noexcept nogil
    cdef int samples_within(self, double window_s) noexcept nogil
    cdef void spoil_last(self, int seconds) noexcept nogil

from cyfilters.breathing.spectrum cimport WAVE_SAMPLES


cdef struct Count:
    double rate  # per minute; NaN with too few breaths
    double sd


cdef class BreathCounter:
    cdef double[WAVE_SAMPLES] smooth, swing
    cdef int length
    cdef double period
    # The usual distance from a breath's middle to its peak, and the SD of the noise on one sample.
    cdef double amplitude, roughness

    cdef void prepare(self, const double* wave, int length, double rough_rate) noexcept nogil
    cdef Count count(self, double threshold_share) noexcept nogil
    cdef double still_s(self, double amplitude) noexcept nogil

from cyfilters.breathing.spectrum cimport WAVE_SAMPLES


cdef struct Count:
    double rate  # per minute; NaN with too few breaths
    double sd
    double irregularity  # SD of the breaths' lengths, as a share


cdef class BreathCounter:
    cdef double[WAVE_SAMPLES] smooth, swing, size
    cdef const char* spoiled
    cdef int length
    cdef double period, polarity
    # The usual distance from a breath's middle to its peak, and the SD of the noise on one sample.
    cdef double amplitude, roughness, recent_roughness
    cdef double share  # of the smooth wave's motion that is at about the rough rate

    cdef void prepare(
        self, const double* wave, const char* spoiled, int length, double rough_rate
    ) noexcept nogil
    cdef Count count(self, double threshold_share) noexcept nogil
    cdef bint is_sound(self, double start, double end) noexcept nogil
    cdef double still_s(self, double limit) noexcept nogil

from cyfilters.breathing.spectrum cimport WAVE_SAMPLES
from cyfilters.breathing.tally cimport Count, Lobe


cdef class BreathCounter:
    cdef double[WAVE_SAMPLES] smooth, swing, size
    cdef double[WAVE_SAMPLES] level  # `smooth` without its drift, and with breathing in upwards
    cdef const char* spoiled
    cdef int length
    cdef double period
    # The usual distance from a breath's middle to its peak, and the SD of the noise on one sample.
    cdef double amplitude, roughness, recent_roughness
    cdef double share  # of the smooth wave's motion that is at about the rough rate

    cdef void prepare(
        self, const double* wave, const char* spoiled, int length, double rough_rate
    ) noexcept nogil
    cdef Count count(self) noexcept nogil
    cdef int find_lobes(self, Lobe* lobes) noexcept nogil
    cdef double range_over(self, int seconds) noexcept nogil
    cdef double still_s(self, double limit) noexcept nogil

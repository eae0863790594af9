from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.biquad cimport Biquad

cdef enum:
    LAG_COUNT = 256  # over 25 s, the slowest swing of a fan
    MATCH_WINDOW_S = 10  # two or three breaths, and most of a swing


# Sums, by lag in points.
cdef struct Comparison:
    double difference[LAG_COUNT]
    double power[LAG_COUNT]


cdef class Repetition:
    cdef double point_rate_hz
    cdef Biquad lowpass[2][2]
    cdef Averager[2] averagers
    cdef double[2] origin, last
    cdef bint started
    cdef double velocities[2][LAG_COUNT]
    cdef int count, second
    cdef Comparison[MATCH_WINDOW_S] seconds
    cdef Comparison lasting
    cdef readonly double breath_mismatch, swing_mismatch
    cdef readonly double lasting_breath_mismatch, lasting_swing_mismatch
    cdef readonly double swing_period_s, power

    cpdef void restart(self) noexcept nogil
    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void end_second(self) noexcept nogil
    cdef void compare(self) noexcept nogil

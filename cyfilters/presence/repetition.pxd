from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.biquad cimport Biquad

cdef enum:
    LAG_COUNT = 256  # over 25 s, the slowest swing of a fan
    MATCH_WINDOW_S = 10  # two or three breaths, and most of a swing


# Sums, by lag in points. Arrays a power of two apart would push each other out of the cache.
cdef struct Comparison:
    double product[LAG_COUNT + 8]
    double power[LAG_COUNT + 8]


cdef class Repetition:
    cdef double point_rate_hz
    cdef Biquad lowpass[2][2]
    cdef Averager[2] averagers
    cdef double[2] origin, last
    cdef bint started
    cdef double past[3][2 * LAG_COUNT]  # v's two parts and |v|², from `newest` back in time
    cdef int newest, count, second
    cdef Comparison[MATCH_WINDOW_S] seconds
    cdef Comparison lasting
    cdef readonly double breath_mismatch, swing_mismatch
    cdef readonly double lasting_breath_mismatch, lasting_swing_mismatch
    cdef readonly double swing_period_s, power

    cpdef void restart(self) noexcept nogil
    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void end_second(self) noexcept nogil
    cdef void compare(self) noexcept nogil

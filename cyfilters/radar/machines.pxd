from cyfilters.dsp.averager cimport Averager
from cyfilters.heart.tracker cimport HeartTracker
from cyfilters.presence.bed cimport Bed

cdef enum:
    KEPT_POINTS = 400  # 16 s, which resolves 4 a minute


cdef class MachineGuard:
    cdef Averager[2] averagers
    cdef double point_rate_hz
    cdef double points[2][KEPT_POINTS]
    cdef int head, lively_s
    cdef double known_rate, gain, last_across
    cdef double along_power, across_power, across_product

    cdef void restart(self) noexcept nogil
    cdef void step(self, double along, double across) noexcept nogil
    cdef bint allows(self, HeartTracker heart, double rate, Bed bed) noexcept nogil
    cdef bint is_swamped(self, Bed bed) noexcept nogil
    cdef double power_at(self, int direction, double rate) noexcept nogil

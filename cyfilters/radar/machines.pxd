from cyfilters.dsp.averager cimport Averager
from cyfilters.heart.tracker cimport HeartTracker
from cyfilters.presence.bed cimport Bed
from cyfilters.radar.demodulator cimport Demodulator

cdef enum:
    KEPT_POINTS = 400


cdef class MachineGuard:
    cdef Averager[2] averagers
    cdef double point_rate_hz
    cdef double points[2][KEPT_POINTS]
    cdef int head, lively_s
    cdef double known_rate

    cdef void step(self, double along, double across) noexcept nogil
    cdef bint allows(
        self, HeartTracker heart, double rate, Bed bed, Demodulator demodulator
    ) noexcept nogil
    cdef double power_at(self, int direction, double rate) noexcept nogil

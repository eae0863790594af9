from cyfilters.heart.tracker cimport HeartTracker
from cyfilters.presence.bed cimport Bed
from cyfilters.radar.beat_axis cimport BeatAxis


cdef class MachineGuard:
    cdef int lively_s
    cdef double known_rate, gain, last_across
    cdef double along_power, across_power, across_product

    cdef void restart(self) noexcept nogil
    cdef void step(self, double along, double across) noexcept nogil
    cdef bint allows(self, HeartTracker heart, double rate, Bed bed, BeatAxis axis) noexcept nogil
    cdef bint is_swamped(self, Bed bed) noexcept nogil

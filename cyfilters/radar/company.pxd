from cyfilters.radar.winding cimport Winding
from cyfilters.tracker cimport Report


cdef class Company:
    cdef readonly Winding winding
    cdef double breathing_rate
    cdef int rated_s, age_s
    cdef int pulse_doubt_s, breath_doubt_s, certain_s  # how much longer each holds

    cdef void restart(self) noexcept nogil
    cdef void step(self, double x, double y) noexcept nogil
    cdef void judge(self, Report* report, bint one_reflector) noexcept nogil
    cdef void weigh(self) noexcept nogil

from cyfilters.dsp.averager cimport Averager

cdef enum:
    SWAY_POINTS = 60


cdef class Sway:
    cdef Averager[2] averagers
    cdef double points[2][SWAY_POINTS]
    cdef int count
    cdef readonly double[2] level
    cdef readonly double noise, spread

    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void end_second(self) noexcept nogil
    cpdef double over(self, double window_s) noexcept nogil
    cpdef void restart(self) noexcept nogil
    cdef double distance_to(self, const double* level) noexcept nogil
    cdef double latest_distance_to(self, const double* level) noexcept nogil

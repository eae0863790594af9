from cyfilters.dsp.averager cimport Averager

cdef enum:
    OUTLINE_POINTS = 300  # 12 s: one breath at the slowest rate


cdef class Outline:
    cdef Averager[2] averagers
    cdef double points[2][OUTLINE_POINTS]
    cdef int count, head
    cdef readonly double spread

    cpdef void restart(self) noexcept nogil
    cpdef void step(self, double x, double y) noexcept nogil
    cpdef double thickness(self) noexcept nogil

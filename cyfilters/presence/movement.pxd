from cyfilters.dsp.averager cimport Averager

cdef enum:
    USUAL_SECONDS = 30  # two of the slowest breaths


cdef class Movement:
    cdef Averager speed
    cdef double last_x, last_y
    cdef bint started
    cdef double[USUAL_SECONDS] speeds
    cdef int speed_count, head
    cdef double second_total, burst_total, threshold
    cdef int second_blocks, burst_blocks, quiet_blocks
    cdef double usual_speed, sleeper_speed
    cdef int calm_blocks, repeats
    cdef readonly double unevenness  # the speed of a quick second over that of a slow one
    cdef readonly bint disturbed, moving

    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void end_second(self, bint learn) noexcept nogil
    cpdef void restart(self) noexcept nogil
    cdef void end_block(self, double speed) noexcept nogil

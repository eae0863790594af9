cdef enum:
    MAX_POINTS = 800  # 20 s at under 40 Hz


cdef class ArcFit:
    cdef double point_rate_hz
    cdef int samples_per_point
    cdef int point_count
    cdef double[MAX_POINTS][2] points
    cdef double[2] sums
    cdef int summed
    cdef int filled
    cdef int next_point
    cdef double[2] tangent

    cdef double[2] centre
    cdef double radius
    cdef double theta_rad
    cdef double direction
    cdef double[MAX_POINTS] swing_rad

    cdef void step(self, const double* sample) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef bint fit(self) noexcept nogil
    cdef bint fit_circle(self) noexcept nogil
    cdef void demodulate(self) noexcept nogil

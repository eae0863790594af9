cimport cython

cdef enum:
    LONGEST_LAG = 96
    KEPT = 40  # estimates: four a second for 10 s


@cython.final
cdef class IntervalEstimator:
    cdef double rate_hz, due
    cdef int shortest, longest, end, slot
    cdef double[4 * LONGEST_LAG] wave
    cdef double[KEPT] estimates_hz
    cdef readonly double mean_hz, agreement

    cpdef void step(self, double value) noexcept nogil
    cpdef void update(self) noexcept nogil
    cdef double estimate_hz(self, const double* centre) noexcept nogil
    cdef int likeliest_lag(self, const double* centre) noexcept nogil

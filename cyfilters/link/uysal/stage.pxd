cdef enum:
    RATE_HZ = 10
    # Per minute.
    LOWEST_RATE = 4
    START_RATE = 15
    HIGHEST_RATE = 50


cdef class Stage:
    cdef double step(self, double value) noexcept nogil
    cdef void restart(self) noexcept nogil


cdef class Estimator(Stage):
    cdef double start_rate

cdef class ExponentialMean:
    cdef readonly double update_coefficient
    cdef readonly double mean
    cdef readonly double gain

    cdef void reset(self) noexcept nogil
    cdef double next_gain(self) noexcept nogil
    cdef double step(self, double value) noexcept nogil


cdef class KalmanMean(ExponentialMean):
    cdef readonly double variance

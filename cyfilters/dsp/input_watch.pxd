from cyfilters.dsp.dropout cimport Dropout


cdef struct Extremes:
    # Of this period and of the one before.
    double low[2]
    double high[2]


cdef class InputWatch:
    cdef double sample_rate_hz, flat_s
    cdef int channel_count
    cdef Dropout dropout
    cdef Extremes[2] channels
    cdef long long period_samples
    cdef long long missing_samples
    cdef bint faulty
    cdef bint clipped

    cdef bint step(self, const double* sample) noexcept nogil
    cdef void begin_second(self) noexcept nogil
    cdef void begin_period(self) noexcept nogil

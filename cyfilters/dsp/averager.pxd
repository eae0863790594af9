"""Lowers a sample rate by any ratio: each output is the input's mean over the output's period."""


cdef struct Averager:
    double ratio  # input samples per output, at least 1
    double filled
    double total
    double mean


cdef inline Averager averager(double input_rate_hz, double output_rate_hz) noexcept nogil:
    return Averager(max(1.0, input_rate_hz / output_rate_hz), 0, 0, 0)


cdef inline bint averager_step(Averager* a, double x) noexcept nogil:
    """Returns whether `mean` is new."""
    cdef double room = a.ratio - a.filled
    if room > 1 + 1e-9:
        a.total += x
        a.filled += 1
        return False
    a.mean = (a.total + room * x) / a.ratio
    a.filled = 1 - room
    a.total = a.filled * x
    return True

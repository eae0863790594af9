"""Counts how long one channel, or a pair such as I and Q, has been missing or flat."""

from libc.math cimport fabs


cdef struct Dropout:
    double last[2]  # the latest values that were present; start them at NaN
    long long run[2]  # equal values in a row
    long long gap  # missing samples in a row


cdef inline bint dropout_step(Dropout* d, double x, double y) noexcept nogil:
    """Returns whether the sample is present. A single channel is given twice."""
    if not (fabs(x) < 1e30 and fabs(y) < 1e30):  # more would overflow at the fourth power
        d.gap += 1
        return False
    d.run[0] = 1 if fabs(x - d.last[0]) > 0 else d.run[0] + 1
    d.run[1] = 1 if fabs(y - d.last[1]) > 0 else d.run[1] + 1
    d.gap, d.last[0], d.last[1] = 0, x, y
    return True

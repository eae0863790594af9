"""Counts how long one channel, or a pair such as I and Q, has been missing, flat or dwarfed."""

from libc.math cimport fabs


cdef struct Dropout:
    double last[2]  # the latest values that were present; start them at NaN
    long long run[2]  # equal values in a row
    long long gap  # missing samples in a row
    double largest_step
    long long dwarfed  # steps in a row under a millionth of it, which is the range of 20 bits


cdef inline bint is_present(double x) noexcept nogil:
    """NaN is a missing sample, and so is any that would overflow at the fourth power."""
    return fabs(x) < 1e30


cdef inline bint dropout_step(Dropout* d, double x, double y) noexcept nogil:
    """Returns whether the sample is present. A single channel is given twice."""
    cdef double step = max(fabs(x - d.last[0]), fabs(y - d.last[1]))
    if not (is_present(x) and is_present(y)):
        d.gap += 1
        return False
    if step > 0:
        d.largest_step = max(d.largest_step, step)
        d.dwarfed = d.dwarfed + 1 if step < 1e-6 * d.largest_step else 0
    d.run[0] = 1 if fabs(x - d.last[0]) > 0 else d.run[0] + 1
    d.run[1] = 1 if fabs(y - d.last[1]) > 0 else d.run[1] + 1
    d.gap, d.last[0], d.last[1] = 0, x, y
    return True


cdef inline bint dropout_after_glitch(Dropout* d, double rate_hz) noexcept nogil:
    """Whether an earlier step has dwarfed the signal for 3 s, which is longer than between beats.

    The owner must then start again. Such a step takes minutes to fade from a running mean, and
    in a sum or an origin it leaves no digits for the signal. The answer holds for a second, so
    that the averagers have passed on the last of it.
    """
    if d.dwarfed <= 4 * rate_hz:
        return d.dwarfed >= 3 * rate_hz
    d.largest_step = d.dwarfed = 0
    return True

"""One rate from two estimates of the same breaths, whose errors are therefore not independent."""

from libc.math cimport isnan, sqrt


cdef struct Rate:
    double value, sd  # NaN if there is none


cdef inline Rate blend(Rate first, Rate second, double share) noexcept nogil:
    """The mean and SD of a mixture with that `share` of the second: any dispute widens it."""
    if isnan(first.value) or isnan(second.value):
        return second if isnan(first.value) else first
    return Rate(
        first.value + share * (second.value - first.value),
        sqrt(
            (1 - share) * first.sd ** 2
            + share * second.sd ** 2
            + share * (1 - share) * (second.value - first.value) ** 2
        ),
    )

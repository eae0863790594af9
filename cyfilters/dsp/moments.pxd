"""The mean, the variance and the least-squares line of evenly spaced values."""


cdef inline double mean_of(const double* values, int count) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(count):
        total += values[i] - values[0]  # so that equal values give exactly their own mean
    return values[0] + total / count


cdef inline double variance_of(const double* values, int count) noexcept nogil:
    cdef double mean = mean_of(values, count), total = 0
    cdef int i
    for i in range(count):
        total += (values[i] - mean) ** 2
    return total / count


cdef inline double detrend(const double* values, int count, double* residuals) noexcept nogil:
    """Takes the best line away, in place if need be. Returns the mean square of what is left."""
    cdef double mean = mean_of(values, count), middle = (count - 1) / 2.0, slope = 0, total = 0
    cdef int i
    for i in range(count):
        slope += (values[i] - mean) * (i - middle)
    slope *= 12 / (count * (count * count - 1.0))
    for i in range(count):
        residuals[i] = values[i] - mean - slope * (i - middle)
        total += residuals[i] * residuals[i]
    return total / count

"""The mean, the variance and the least-squares line of evenly spaced values."""

from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles


cdef inline double mean_of(const double* values, int count) noexcept nogil:
    """Taken from the first value, so that equal values give exactly their own mean."""
    cdef Doubles total = doubles_of(0), first = doubles_of(values[0])
    cdef Py_ssize_t i
    for i in range(count // 2):
        total += as_doubles(values + count % 2)[i] - first
    return values[0] + sum_of_doubles(total) / count


cdef inline double variance_of(const double* values, int count) noexcept nogil:
    return variance_about(values, count, mean_of(values, count))


cdef inline double variance_about(const double* values, int count, double mean) noexcept nogil:
    cdef Doubles total = doubles_of(0), offset
    cdef Py_ssize_t i
    for i in range(count // 2):
        offset = as_doubles(values + count % 2)[i] - doubles_of(mean)
        total += offset * offset
    return (sum_of_doubles(total) + count % 2 * (values[0] - mean) ** 2) / count


cdef inline double detrend(const double* values, int count, double* residuals) noexcept nogil:
    """Takes the best line away, in place if need be. Returns the mean square of what is left."""
    cdef double mean = mean_of(values, count), middle = (count - 1) / 2.0, slope = 0
    cdef int i
    for i in range(count // 2):  # from both ends, so that the mean cancels
        slope += (values[count - 1 - i] - values[i]) * (middle - i)
    slope *= 12 / (count * (count * count - 1.0))
    for i in range(count):
        residuals[i] = values[i] - mean - slope * (i - middle)
    return variance_about(residuals, count, 0)

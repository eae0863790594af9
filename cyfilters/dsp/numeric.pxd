"""Small numerical helpers."""

from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles


cdef inline double clamp(double x, double low, double high) noexcept nogil:
    return low if x < low else high if x > high else x


cdef inline Py_ssize_t blocks_in(Py_ssize_t count, Py_ssize_t size) noexcept nogil:
    return (count + size - 1) // size


cdef inline double dot(const double* a, const double* b, int count) noexcept nogil:
    cdef Doubles total = doubles_of(0)
    cdef Py_ssize_t k
    for k in range(count // 2):
        total += as_doubles(a)[k] * as_doubles(b)[k]
    return sum_of_doubles(total) + (a[count - 1] * b[count - 1] if count % 2 else 0)


cdef inline double sort_for_median(double* values, int count) noexcept nogil:
    """Sorts in place. Insertion sort: the arrays are short, and qsort may allocate."""
    cdef double value
    cdef int i, j
    for i in range(1, count):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return (values[(count - 1) // 2] + values[count // 2]) / 2


cdef inline double peak_offset(double before, double at, double after) noexcept nogil:
    """Where the parabola through three evenly spaced values peaks, in steps from the middle."""
    cdef double curvature = before - 2 * at + after
    return clamp(0.5 * (before - after) / curvature, -1, 1) if curvature < 0 else 0

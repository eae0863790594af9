"""Goertzel's recursion, on many frequencies at once so that it vectorises."""

cdef enum:
    MAX_GOERTZEL_BINS = 512


cdef inline void add_goertzel_power(
    const double* values, int count, const double* twice_cosine, int bins, double* power
) noexcept nogil:
    """Adds |Σ values[n] exp(-jωn)|² to each bin of `power`, given that bin's 2 cos ω."""
    cdef double[MAX_GOERTZEL_BINS] last, older
    cdef Py_ssize_t n, k
    for k in range(bins):
        last[k] = older[k] = 0
    for n in range(count):
        for k in range(bins):
            last[k], older[k] = values[n] + twice_cosine[k] * last[k] - older[k], last[k]
    for k in range(bins):
        power[k] += last[k] * (last[k] - twice_cosine[k] * older[k]) + older[k] ** 2

"""Sums of products over rows of features, laid out so that the compiler vectorises them."""

from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of
from cyfilters.heart.features cimport LANES

cdef enum:
    LAGS = 4  # taken together, they share each load of the shape


cdef inline void add_products(
    const float* a, const float* b, int rows, float* sums
) noexcept nogil:
    """One sum per lane, so that no addition has to be reordered."""
    cdef float[LANES] local
    cdef Py_ssize_t i, k
    for k in range(LANES):
        local[k] = sums[k]
    for i in range(rows):
        for k in range(LANES):
            local[k] += a[i * LANES + k] * b[i * LANES + k]
    for k in range(LANES):
        sums[k] = local[k]


cdef inline void correlate_lanes(
    const float* shape, const float* signal, Py_ssize_t rows, Floats[LAGS][2] sums
) noexcept nogil:
    """Lane by lane, at LAGS successive rows of the signal. A row is two vectors."""
    cdef Floats[LAGS][2] local
    cdef Py_ssize_t i, lag, half
    for lag in range(LAGS):
        local[lag][0] = local[lag][1] = floats_of(0)
    for i in range(rows):
        for half in range(2):
            for lag in range(LAGS):
                local[lag][half] += (
                    as_floats(shape)[2 * i + half] * as_floats(signal)[2 * (i + lag) + half]
                )
    for lag in range(LAGS):
        sums[lag][0], sums[lag][1] = local[lag][0], local[lag][1]


cdef inline void correlate(
    const short* shape, const short* signal, Py_ssize_t rows, int* sums
) noexcept nogil:
    """The same over all lanes together. A vector holds twice as many shorts as floats."""
    cdef int first = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t i
    for i in range(rows * LANES):
        first += shape[i] * signal[i]
        second += shape[i] * signal[i + LANES]
        third += shape[i] * signal[i + 2 * LANES]
        fourth += shape[i] * signal[i + 3 * LANES]
    sums[0], sums[1], sums[2], sums[3] = first, second, third, fourth

"""Sums of products over rows of features, laid out so that the compiler vectorises them."""

from cyfilters.dsp.numeric cimport blocks_in
from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of, store_shorts
from cyfilters.heart.features cimport LANES

cdef enum:
    LAGS = 4  # taken together, they share each load of the shape
    SHORT_LAGS = 6  # the same for shorts; the sums and their rows then just fill the registers


cdef inline void add_beats(
    const float** beats, Py_ssize_t count, Py_ssize_t rows, float* total
) noexcept nogil:
    """Fills `total` with the sum of these stretches, to a whole number of LAGS rows."""
    cdef Floats[2 * LAGS] local
    cdef Py_ssize_t block, n, k
    for block in range(blocks_in(rows, LAGS)):
        for k in range(2 * LAGS):
            local[k] = floats_of(0)
        for n in range(count):
            for k in range(2 * LAGS):
                local[k] += as_floats(beats[n])[2 * LAGS * block + k]
        for k in range(2 * LAGS):
            as_floats(total)[2 * LAGS * block + k] = local[k]


cdef inline void to_counts(
    const float* values, Py_ssize_t rows, float per_unit, short* counts
) noexcept nogil:
    cdef Floats scale = floats_of(per_unit)
    cdef const Floats* row
    cdef Py_ssize_t i
    for i in range(rows):
        row = as_floats(values + i * LANES)
        store_shorts(counts + i * LANES, scale * row[0], scale * row[1])


cdef inline void add_products(
    const float* a, const float* b, Py_ssize_t rows, float* sums
) noexcept nogil:
    """One sum per lane, so that no addition has to be reordered."""
    cdef Floats low = as_floats(sums)[0], high = as_floats(sums)[1]
    cdef Py_ssize_t i
    for i in range(rows):
        low += as_floats(a)[2 * i] * as_floats(b)[2 * i]
        high += as_floats(a)[2 * i + 1] * as_floats(b)[2 * i + 1]
    as_floats(sums)[0], as_floats(sums)[1] = low, high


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
    const short* shape, const short* signal, Py_ssize_t rows, Py_ssize_t lags, int* sums
) noexcept nogil:
    """The same over all lanes together, at `lags` rounded up to a whole number of SHORT_LAGS."""
    cdef int[SHORT_LAGS] local
    cdef Py_ssize_t _block, i, lag
    for _block in range(blocks_in(lags, SHORT_LAGS)):
        for lag in range(SHORT_LAGS):
            local[lag] = 0
        for i in range(rows * LANES):
            for lag in range(SHORT_LAGS):
                local[lag] += shape[i] * signal[i + lag * LANES]
        for lag in range(SHORT_LAGS):
            sums[lag] = local[lag]
        signal, sums = signal + SHORT_LAGS * LANES, sums + SHORT_LAGS

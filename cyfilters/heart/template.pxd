from cyfilters.heart.features cimport LANES, ROWS, BeatFeatures
from cyfilters.heart.train cimport LONGEST_PERIOD, Train


cdef class Template:
    cdef BeatFeatures features
    cdef int period, lead, count
    cdef float total[LONGEST_PERIOD + 1][LANES]
    cdef float kernel[LONGEST_PERIOD + 1][LANES]
    cdef double[LONGEST_PERIOD + 2] half_energy
    cdef double[LANES] likeness
    # Per row: the matched filter's output, and the log-likelihood ratio of a beat there.
    cdef float[ROWS] response, log_ratio

    cdef void learn(self, Train* train, int period) noexcept nogil
    cdef void match(self, const Train* train, int start) noexcept nogil
    cdef double twin_match(self) noexcept nogil
    cdef double neighbour_match(self, const Train* train, int first) noexcept nogil
    cdef double sharpness(self) noexcept nogil
    cdef bint is_whole(self, int row) noexcept nogil
    cdef void add_up(self, const Train* train) noexcept nogil
    cdef int off_centre(self) noexcept nogil
    cdef void make_kernel(self, int without_row) noexcept nogil


cdef inline void add_products(
    const float* a, const float* b, int rows, float* sums
) noexcept nogil:
    """One sum per lane, which lets the compiler vectorise without reordering additions."""
    cdef float[LANES] local
    cdef Py_ssize_t i, k
    for k in range(LANES):
        local[k] = sums[k]
    for i in range(rows):
        for k in range(LANES):
            local[k] += a[i * LANES + k] * b[i * LANES + k]
    for k in range(LANES):
        sums[k] = local[k]


cdef inline float correlate(const float* a, const float* b, int rows) noexcept nogil:
    cdef float[LANES] sums
    cdef int k
    for k in range(LANES):
        sums[k] = 0
    add_products(a, b, rows, sums)
    return (sums[0] + sums[4] + sums[1] + sums[5]) + (sums[2] + sums[6] + sums[3] + sums[7])

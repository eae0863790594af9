from cyfilters.heart.features cimport ROWS
from cyfilters.heart.train cimport LONGEST_PERIOD, Train


cdef class Paths:
    cdef int start, shortest, longest
    cdef double period
    # By interval in rows: its probability, and its log against the likeliest interval.
    cdef double[2 * LONGEST_PERIOD] prior
    cdef float[2 * LONGEST_PERIOD] log_prior
    # By row: the likelihood ratio of a beat there, and its log.
    cdef double[ROWS] ratio
    cdef float[ROWS] match
    cdef double[ROWS] forward
    cdef float[ROWS] best

    cdef void expect(self, const Train* train, double period) noexcept nogil
    cdef void weigh(self, const float* log_ratio, int start) noexcept nogil
    cdef int find_best(self, bint anchored, int* newest_first) noexcept nogil
    cdef double sum_over_all(self) noexcept nogil

from cyfilters.heart.features cimport ROWS, BeatFeatures
from cyfilters.heart.template cimport Template
from cyfilters.heart.train cimport LONGEST_PERIOD, Train


cdef class Aligner:
    cdef BeatFeatures features
    cdef Template template
    cdef int start, shortest, longest
    cdef double period
    # By interval in rows: its probability, and its log against the likeliest interval.
    cdef double[2 * LONGEST_PERIOD] prior
    cdef float[2 * LONGEST_PERIOD] log_prior
    cdef double[ROWS] ratio, forward
    cdef float[ROWS] match, best

    cdef bint refine(self, Train* train) noexcept nogil
    cdef void make_prior(self, const Train* train) noexcept nogil
    cdef void find_best_path(self, Train* train) noexcept nogil
    cdef double sum_over_paths(self) noexcept nogil
    cdef void describe(self, Train* train, int first) noexcept nogil

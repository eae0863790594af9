from cyfilters.heart.features cimport BeatFeatures
from cyfilters.heart.paths cimport Paths
from cyfilters.heart.template cimport Template
from cyfilters.heart.train cimport Train


cdef class Aligner:
    cdef BeatFeatures features
    cdef Template template
    cdef Paths paths
    cdef int first  # the oldest beat that the last call placed
    cdef double usual_response

    cdef bint refine(self, Train* train) noexcept nogil
    cdef bint extend(self, Train* train) noexcept nogil
    cdef void vet(self, Train* train) noexcept nogil
    cdef void place(self, Train* train, const int* newest_first, int found) noexcept nogil
    cdef void describe(self, Train* train) noexcept nogil
    cdef float best_between(self, int earlier, int later) noexcept nogil

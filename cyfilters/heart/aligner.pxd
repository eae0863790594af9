from cyfilters.heart.features cimport BeatFeatures
from cyfilters.heart.paths cimport Paths
from cyfilters.heart.rhythm cimport Rhythm
from cyfilters.heart.template cimport Template
from cyfilters.heart.train cimport Train


cdef class Aligner:
    cdef BeatFeatures features
    cdef Template template, early_template
    cdef Rhythm rhythm
    cdef Paths paths
    cdef bint two_shapes
    cdef int first  # the oldest beat that the last call placed
    cdef int splits

    cdef bint refine(self, Train* train) noexcept nogil
    cdef bint extend(self, Train* train, int shift) noexcept nogil
    cdef bint learn_two_shapes(self, Train* train, int start) noexcept nogil
    cdef double pairing(self) noexcept nogil
    cdef double irregularity(self, const Train* train) noexcept nogil
    cdef bint place(self, Train* train) noexcept nogil
    cdef double place_of(self, int node) noexcept nogil
    cdef void describe(self, Train* train) noexcept nogil
    cdef bint split(self, const Train* train, Train* doubled) noexcept nogil
    cdef bint thin(self, const Train* train, Train* fewer, bint by_half) noexcept nogil
    cdef int best_between(self, int earlier, int later) noexcept nogil

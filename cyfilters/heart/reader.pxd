from cyfilters.heart.aligner cimport Aligner
from cyfilters.heart.features cimport BeatFeatures
from cyfilters.heart.paths cimport Draw
from cyfilters.heart.template cimport Template
from cyfilters.heart.train cimport Train
from cyfilters.tracker cimport Report


cdef class RateReader:
    cdef BeatFeatures features
    cdef double reported_until_s
    cdef bint silent

    cdef void read(
        self, const Train* held, Aligner aligner, double trust, Report* report
    ) noexcept nogil
    cdef bint is_beating(self, const Train* held) noexcept nogil
    cdef bint spans_pause(self, const Train* held, Template template) noexcept nogil
    cdef void report_rate(
        self, const Train* held, Aligner aligner, double trust, Report* report
    ) noexcept nogil
    cdef void report_intervals(
        self, const Train* held, const Draw* draws, double trust, Report* report
    ) noexcept nogil


cdef double wander_of(const Train* train, BeatFeatures features) noexcept nogil

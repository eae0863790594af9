from cyfilters.heart.features cimport BeatFeatures
from cyfilters.heart.train cimport Train
from cyfilters.tracker cimport Report


cdef class RateReader:
    cdef BeatFeatures features
    cdef const Train* held
    cdef double reported_until_s

    cdef void read(self, const Train* held, Report* report) noexcept nogil
    cdef double beat_s(self, int beat) noexcept nogil
    cdef bint is_beating(self) noexcept nogil
    cdef bint is_miscounted(self, int first, double rate) noexcept nogil
    cdef void report_intervals(self, Report* report) noexcept nogil


cdef double wander_of(const Train* train, BeatFeatures features) noexcept nogil

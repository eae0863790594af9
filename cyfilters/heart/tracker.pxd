from cyfilters.heart.aligner cimport Aligner
from cyfilters.heart.features cimport BeatFeatures
from cyfilters.heart.reader cimport RateReader
from cyfilters.heart.scout cimport PeriodSearch
from cyfilters.heart.train cimport Train
from cyfilters.tracker cimport Report


cdef class HeartTracker:
    cdef readonly BeatFeatures features
    cdef Aligner aligner, rival_aligner
    cdef readonly PeriodSearch search
    cdef RateReader reader
    cdef readonly Train held
    cdef Train rival, runner_up
    cdef int seconds_held, unreviewed_s, turn
    cdef double known_period, known_nats, breathing_rate
    cdef double neighbour_match  # of the held train, over its last few reviews
    cdef bint has_tone, gave_rate
    cdef readonly bint locked

    cdef void restart(self) noexcept nogil
    cdef void update(self, double breathing_rate) noexcept nogil
    cdef void stand_by(self) noexcept nogil
    cdef void report(self, Report* report) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef bint mute_lanes(self, double breathing_rate) noexcept nogil
    cdef int advance(self) noexcept nogil
    cdef bint must_beat_half(self) noexcept nogil
    cdef int review_s(self) noexcept nogil
    cdef bint is_undisputed(self) noexcept nogil
    cdef bint is_sure(self) noexcept nogil
    cdef bint is_likely(self) noexcept nogil
    cdef void review(self) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef void challenge(self) noexcept nogil
    cdef bint is_rival_hopeless(self) noexcept nogil
    cdef void compare(self) noexcept nogil
    cdef double merit(self, const Train* train) noexcept nogil
    cdef double lead_over(self, double merit) noexcept nogil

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
    cdef bint has_tone
    cdef readonly bint locked

    cdef void restart(self) noexcept nogil
    cdef void update(self, double breathing_rate) noexcept nogil
    cdef void stand_by(self) noexcept nogil
    cdef void report(self, Report* report) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef bint mute_lanes(self, double breathing_rate) noexcept nogil
    cdef int advance(self) noexcept nogil
    cdef bint is_tone(self) noexcept nogil
    cdef bint may_be_half(self) noexcept nogil
    cdef bint may_be_double(self) noexcept nogil
    cdef bint is_breath(self) noexcept nogil
    cdef double rough_rate(self) noexcept nogil
    cdef bint is_sure(self) noexcept nogil
    cdef bint is_likely(self) noexcept nogil
    cdef void review(self) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef void challenge(self) noexcept nogil
    cdef void compare(self) noexcept nogil
    cdef double merit(self, const Train* train) noexcept nogil
    cdef double lead_over(self, double merit) noexcept nogil

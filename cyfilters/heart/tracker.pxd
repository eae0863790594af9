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
    cdef Train rival
    cdef int seconds_held, unreviewed_s, unchallenged_s
    cdef bint has_tone, was_read
    cdef readonly bint locked

    cdef void restart(self) noexcept nogil
    cdef void update(self, double breathing_rate) noexcept nogil
    cdef void stand_by(self) noexcept nogil
    cdef void report(self, Report* report) noexcept nogil
    cdef bint mute_lanes(self, double breathing_rate) noexcept nogil
    cdef void age(self, int shift) noexcept nogil
    cdef bint may_extend(self) noexcept nogil
    cdef void review(self) noexcept nogil
    cdef void adopt_rival(self) noexcept nogil
    cdef void split_if_halved(self) noexcept nogil
    cdef void challenge(self) noexcept nogil

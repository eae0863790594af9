from cyfilters.heart.aligner cimport Aligner
from cyfilters.heart.features cimport BeatFeatures
from cyfilters.heart.reader cimport RateReader
from cyfilters.heart.scout cimport Scout
from cyfilters.heart.train cimport Train
from cyfilters.tracker cimport Report


cdef class HeartTracker:
    cdef readonly BeatFeatures features
    cdef Aligner aligner
    cdef readonly Scout scout
    cdef RateReader reader
    cdef readonly Train held
    cdef Train rival
    cdef int seconds_held
    cdef bint has_tone
    cdef readonly bint locked

    cdef void restart(self) noexcept nogil
    cdef void update(self, double breathing_rate) noexcept nogil
    cdef void stand_by(self) noexcept nogil
    cdef void report(self, Report* report) noexcept nogil
    cdef void mute_lanes(self, double breathing_rate) noexcept nogil
    cdef void age(self, int shift) noexcept nogil
    cdef void split_if_halved(self) noexcept nogil
    cdef void challenge(self) noexcept nogil

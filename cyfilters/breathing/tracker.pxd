from cyfilters.breathing.blend cimport Rate
from cyfilters.breathing.counter cimport BreathCounter
from cyfilters.breathing.depth cimport Depth
from cyfilters.breathing.peak cimport Peak
from cyfilters.breathing.spectra cimport Spectra
from cyfilters.breathing.tally cimport Count
from cyfilters.breathing.wave cimport Wave

cdef enum:
    # The evidence that starts a breathing rate. Empirical: more is slower, less lets noise in.
    BREATH_LOCK_NATS = 10  # a belt, a flow sensor or a radio link
    STRICT_LOCK_NATS = 16  # radar, and the UKF's channels, which radar may be one of
    CLEAR_LOCK_NATS = 6  # even breaths well above the noise, which counting confirms

cdef double MAX_SD_BPM


cdef class BreathingTracker:
    cdef Wave wave
    cdef Spectra spectra
    cdef BreathCounter counter
    cdef Depth depth
    cdef double lock_evidence, clear_lock_evidence
    cdef double roughness
    cdef Peak recent, lasting
    cdef int peaks_age_s
    cdef int unconfirmed_s, drowned_s, drifting_s, remembered_s
    cdef public bint disturbed
    cdef public bint vouched  # a pulse shows that the wave is a body's
    cdef readonly double rough_rate, amplitude
    cdef readonly bint locked, clear, paused
    cdef readonly double evidence, rate, rate_sd, still_s

    cpdef void restart(self) noexcept nogil
    cpdef void step(self, double value) noexcept nogil
    cpdef void update(self, bint countable) noexcept nogil
    cdef void stand_by(self) noexcept nogil
    cdef void forget_breaths(self) noexcept nogil
    cdef void watch_without_rhythm(self) noexcept nogil
    cdef bint is_steady(self) noexcept nogil
    cdef void find_peaks(self) noexcept nogil
    cdef Peak best_peak(self) noexcept nogil
    cdef Peak trusted_peak(self) noexcept nogil
    cdef void keep_lock(self, bint countable) noexcept nogil
    cdef void try_counting(self) noexcept nogil
    cdef void find_scale(self) noexcept nogil
    cdef void try_slower(self, double rate) noexcept nogil
    cdef bint is_breathing_now(self) noexcept nogil
    cdef bint is_distinct(self) noexcept nogil
    cdef bint knows_depth(self) noexcept nogil
    cdef double still_limit(self) noexcept nogil
    cdef double longest_rest_s(self) noexcept nogil
    cdef void look_at_breaths(self) noexcept nogil
    cdef bint counts_well(self, Count count) noexcept nogil
    cdef void wait_for_breath(self, Peak peak) noexcept nogil
    cdef void prepare_counter(self) noexcept nogil
    cdef Rate measure(self, bint countable, double last_rate) noexcept nogil
    cdef Rate count_breaths(self, double last_rate) noexcept nogil

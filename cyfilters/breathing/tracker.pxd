from cyfilters.breathing.counter cimport BreathCounter
from cyfilters.breathing.peak cimport Peak, PeakFinder
from cyfilters.breathing.spectrum cimport BINS, WAVE_SAMPLES, Spectrum
from cyfilters.dsp.averager cimport Averager


cdef class BreathingTracker:
    cdef Spectrum spectrum
    cdef PeakFinder finder
    cdef BreathCounter counter
    cdef Averager averager
    cdef double lock_evidence, clear_lock_evidence
    cdef double roughness
    cdef int unconfirmed_s
    cdef double[2 * WAVE_SAMPLES] wave
    cdef char[2 * WAVE_SAMPLES] spoiled
    cdef int end, filled, drowned_s, faded_s, drifting_s
    cdef double offset
    cdef public bint disturbed
    cdef double[BINS] mean_power
    cdef double weight, square_weight
    cdef readonly double rough_rate, amplitude
    cdef readonly bint locked, clear, paused
    cdef readonly double evidence, rate, rate_sd, still_s

    cpdef void step(self, double value) noexcept nogil
    cpdef void update(self, bint countable) noexcept nogil
    cpdef void restart(self) noexcept nogil
    cdef void forget_before(self, double age_s) noexcept nogil
    cdef int samples_within(self, double window_s) noexcept nogil
    cdef bint has_faded(self, Peak lasting) noexcept nogil
    cdef int recent_top(self, int index) noexcept nogil
    cdef void keep_lock(self, Peak recent, Peak lasting, bint countable) noexcept nogil
    cdef void try_slower(self, double rate) noexcept nogil
    cdef bint is_breathing_now(self) noexcept nogil
    cdef double longest_rest_s(self) noexcept nogil
    cdef bint is_distinct(self) noexcept nogil
    cdef double still_limit(self) noexcept nogil
    cdef void prepare_counter(self) noexcept nogil
    cdef Peak lasting_peak(self) noexcept nogil
    cdef bint counts_well(self, double max_irregularity) noexcept nogil
    cdef void look_at_breaths(self) noexcept nogil
    cdef void wait_for_breath(self, Peak recent) noexcept nogil
    cdef void count_breaths(self) noexcept nogil
    cdef void read_spectrum(self, Peak peak) noexcept nogil

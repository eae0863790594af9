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
    cdef int end, filled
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
    cdef Peak lasting_peak(self) noexcept nogil
    cdef bint counts_well(self, double max_irregularity) noexcept nogil
    cdef void look_at_breaths(self) noexcept nogil
    cdef void wait_for_breath(self) noexcept nogil
    cdef void count_breaths(self) noexcept nogil
    cdef void read_spectrum(self, Peak peak, double window_s) noexcept nogil

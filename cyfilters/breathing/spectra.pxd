from cyfilters.breathing.peak cimport Peak, PeakFinder
from cyfilters.breathing.spectrum cimport BINS, Spectrum
from cyfilters.breathing.wave cimport Wave


cdef class Spectra:
    cdef Wave wave
    cdef Spectrum recent, long_spectrum
    cdef PeakFinder finder
    cdef double[BINS] mean_power
    cdef double weight, square_weight
    cdef int faded_s

    cdef void forget_before(self, double age_s) noexcept nogil
    cdef double recent_window_s(self) noexcept nogil
    cdef void find_peaks(self, int seconds, Peak* recent, Peak* lasting) noexcept nogil
    cdef void measure(self, Spectrum spectrum, int count) noexcept nogil
    cdef Peak lasting_peak(self, int seconds) noexcept nogil
    cdef bint has_faded(self, Peak lasting) noexcept nogil
    cdef int recent_top(self, int index) noexcept nogil
    cdef (double, double) rate_at(self, Peak peak) noexcept nogil

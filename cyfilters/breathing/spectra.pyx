"""The breath's peak in two spectra: of the last half minute, and a mean over minutes."""

cimport cython
from libc.math cimport M_PI, NAN, sqrt
from libc.string cimport memset

from cyfilters.breathing.peak cimport refined_rate
from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ, bin_of

cdef double SHORTEST_WINDOW_S = 14  # one whole breath at the slowest rate
cdef double RECENT_WINDOW_S = 32  # about the span that a rate describes
cdef double LASTING_WINDOW_S = 64  # all of the wave that is kept, for the narrowest peak
cdef double LASTING_MEMORY_S = 100  # empirical: longer finds fainter breaths, but lags
cdef double RECENT_TAPER = 0.5  # a share of each end; a strong breath must not leak
cdef double LASTING_TAPER = 0.2  # a weak breath needs every sample
cdef double MIN_RECENT_SNR = 1  # a peak under the noise is no longer being measured
cdef double PLAIN_SNR = 5  # noise alone passes this in under 1% of bins
cdef double FADED_SHARE = 0.03  # of the lasting peak; empirical: more drops a breath that wanes
cdef int LONGEST_FADE_S = 8  # empirical: a dip in the breath against a stale mean spectrum
cdef double DRIFT_BPM = 4.5  # power below this says nothing of the signal's level


@cython.final
cdef class Spectra:
    def __init__(self, Wave wave not None):
        self.wave, self.finder = wave, PeakFinder()
        self.recent, self.long_spectrum = Spectrum(RECENT_TAPER), Spectrum(LASTING_TAPER)

    cdef void forget_before(self, double age_s) noexcept nogil:
        self.wave.filled = self.wave.samples_within(age_s)
        self.weight = self.square_weight = self.faded_s = 0
        memset(self.mean_power, 0, sizeof(self.mean_power))

    cdef double recent_window_s(self) noexcept nogil:
        return self.wave.samples_within(RECENT_WINDOW_S) / <double>WAVE_RATE_HZ

    cdef void find_peaks(self, int seconds, Peak* recent, Peak* lasting) noexcept nogil:
        """`seconds` have passed since the last call."""
        cdef double window_s = self.recent_window_s()
        recent.evidence = lasting.evidence = 0
        if window_s < SHORTEST_WINDOW_S:
            return
        lasting[0] = self.lasting_peak(seconds)
        self.measure(self.recent, self.wave.samples_within(RECENT_WINDOW_S))
        recent[0] = self.finder.find(self.recent.power, window_s, window_s)
        if self.has_faded(lasting[0]):
            lasting.evidence = 0

    cdef void measure(self, Spectrum spectrum, int count) noexcept nogil:
        spectrum.measure(&self.wave.samples[self.wave.end - count], count)

    cdef Peak lasting_peak(self, int seconds) noexcept nogil:
        """From a running mean of long spectra, which finds breaths that lie under the noise."""
        cdef double window_s = self.wave.filled / <double>WAVE_RATE_HZ
        cdef double weight = (window_s / LASTING_WINDOW_S) ** 3
        cdef double decay = 1 - seconds / LASTING_MEMORY_S, level = 0, gain
        cdef const double* power = self.long_spectrum.power
        cdef Peak peak
        cdef Py_ssize_t k
        self.measure(self.long_spectrum, self.wave.filled)
        self.weight = decay * self.weight + seconds * weight
        self.square_weight = decay ** 2 * self.square_weight + seconds * weight ** 2
        gain = seconds * weight / self.weight
        for k in range(bin_of(DRIFT_BPM), BINS):
            level += power[k]
        for k in range(BINS):  # Each counts alike, so that one jolt cannot fill the mean.
            self.mean_power[k] += gain * (power[k] / level - self.mean_power[k])
        # The windows start a second apart, so each further one adds about a second of signal.
        peak = self.finder.find(
            self.mean_power, window_s, window_s + self.weight ** 2 / self.square_weight - 1
        )
        peak.noise *= level
        return peak

    cdef bint has_faded(self, Peak lasting) noexcept nogil:
        """Whether the recent spectrum lacks a peak that would be plain, were it still there."""
        cdef int top = self.recent_top(lasting.index)
        cdef double height = self.recent.power[top] / self.finder.noise_at(top)
        if height > min(PLAIN_SNR, FADED_SHARE * lasting.height):
            self.faded_s = 0
            return False
        self.faded_s += 1
        if self.faded_s > LONGEST_FADE_S:
            self.forget_before(RECENT_WINDOW_S)
        return True

    cdef int recent_top(self, int index) noexcept nogil:
        cdef int k, top = index
        for k in range(index - 3, index + 4):
            if self.recent.power[k] > self.recent.power[top]:
                top = k
        return top

    cdef (double, double) rate_at(self, Peak peak) noexcept nogil:
        """Rate and SD: the peak blended with the recent spectrum's, which must still show it."""
        cdef const double* power = self.recent.power
        cdef int top = self.recent_top(peak.index)
        cdef double window_s = self.recent_window_s()
        cdef double ratio, variance, recent_rate
        ratio = power[top] / peak.noise
        if ratio < MIN_RECENT_SNR:
            return NAN, NAN
        # The Cramér–Rao bound for a tone's frequency, and what a breath drifts in half a minute.
        variance = 1.5 * (60 / M_PI / window_s) ** 2 / ratio
        recent_rate = refined_rate(power, top)
        return (
            peak.rate + (recent_rate - peak.rate) * 0.2 ** 2 / (0.2 ** 2 + variance),
            sqrt(0.15 ** 2 + variance / 2 + (recent_rate - peak.rate) ** 2 / 4),
        )

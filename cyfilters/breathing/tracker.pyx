"""Spectra say whether there is a breath and roughly how fast. Clear breaths are then counted."""

cimport cython
from libc.math cimport NAN, fabs, hypot, sqrt
from libc.string cimport memcpy, memset

from cyfilters.breathing.counter cimport Count
from cyfilters.breathing.peak cimport refined_rate
from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ
from cyfilters.dsp.averager cimport averager, averager_step

cdef double SHORTEST_WINDOW_S = 14
cdef double RECENT_WINDOW_S = 32
cdef double COUNT_WINDOW_S = 38  # the 30 s that are counted, and a lead-in for the baseline
cdef double LASTING_WINDOW_S = 64
cdef double LASTING_MEMORY_S = 100
cdef double RECENT_TAPER = 0.5  # a strong breath must not leak; a weak one needs every sample
cdef double LASTING_TAPER = 0.2
cdef double UNLOCK_SHARE = 0.45  # of the evidence needed to lock
cdef double CLEAR_AMPLITUDE = 4  # against the noise on one sample
cdef double MIN_RECENT_POWER = 1  # against the noise
cdef double AMPLITUDE_MEMORY_S = 20
cdef double SHORTEST_SILENCE_S = 4
cdef double PAUSE_S = 10
cdef double MAX_SD = 1
cdef double LOWEST_RATE = 4.5
cdef double HIGHEST_RATE = 48


@cython.final
cdef class BreathingTracker:
    """Call `step` for each sample and `update` once a second. `rate` is NaN unless measured.

    `lock_evidence` is the log-likelihood ratio needed before a breath is believed.
    """

    def __init__(self, double rate_hz, double lock_evidence):
        if not rate_hz >= WAVE_RATE_HZ:
            raise ValueError(f"breathing needs at least {WAVE_RATE_HZ} samples a second")
        self.spectrum, self.finder, self.counter = Spectrum(), PeakFinder(), BreathCounter()
        self.averager = averager(rate_hz, WAVE_RATE_HZ)
        self.lock_evidence = lock_evidence
        self.restart()

    cpdef void restart(self) noexcept nogil:
        self.forget_before(0)
        self.locked = self.clear = self.paused = False
        self.evidence = self.amplitude = self.still_s = 0
        self.rate = self.rate_sd = NAN

    cdef void forget_before(self, double age_s) noexcept nogil:
        self.filled = self.samples_within(age_s)
        self.weight = self.square_weight = 0
        memset(self.mean_power, 0, sizeof(self.mean_power))

    cpdef void step(self, double value) noexcept nogil:
        if not averager_step(&self.averager, value):
            return
        if self.end == 2 * WAVE_SAMPLES:
            memcpy(self.wave, &self.wave[WAVE_SAMPLES], WAVE_SAMPLES * sizeof(double))
            self.end = WAVE_SAMPLES
        self.wave[self.end] = self.averager.mean
        self.end += 1
        self.filled = min(self.filled + 1, WAVE_SAMPLES)

    cdef int samples_within(self, double window_s) noexcept nogil:
        return min(self.filled, <int>(window_s * WAVE_RATE_HZ))

    cpdef void update(self, bint countable) noexcept nogil:
        """`countable` says that one rise and fall of the wave is one breath."""
        cdef int count = self.samples_within(RECENT_WINDOW_S)
        cdef double window_s = count / <double>WAVE_RATE_HZ
        cdef double needed = self.lock_evidence * (UNLOCK_SHARE if self.locked else 1)
        cdef Peak lasting, recent, peak
        self.rate = self.rate_sd = NAN
        if self.paused:
            self.wait_for_breath()
            return
        if window_s < SHORTEST_WINDOW_S:
            return
        lasting = self.lasting_peak()
        self.spectrum.measure(&self.wave[self.end - count], count, RECENT_TAPER)
        recent = self.finder.find(self.spectrum.power, window_s, window_s)
        # A new rate shows in the recent spectrum long before it wins in the lasting one.
        peak = recent if recent.evidence > self.lock_evidence else lasting
        self.evidence = max(recent.evidence, lasting.evidence)
        self.locked = peak.evidence > needed
        if not self.locked:
            self.clear, self.amplitude, self.still_s = False, 0, 0
            return
        self.rough_rate = peak.rate
        self.look_at_breaths()
        self.paused = self.clear and self.still_s >= PAUSE_S
        if self.still_s > max(SHORTEST_SILENCE_S, 0.7 * 60 / self.rough_rate):
            return
        if countable and self.clear:
            self.count_breaths()
        else:
            self.read_spectrum(peak, window_s)
        if not (self.rate_sd <= MAX_SD and LOWEST_RATE <= self.rate <= HIGHEST_RATE):
            self.rate = self.rate_sd = NAN

    cdef Peak lasting_peak(self) noexcept nogil:
        """From a running mean of long spectra, which finds breaths that lie under the noise."""
        cdef double window_s = self.filled / <double>WAVE_RATE_HZ
        cdef double weight = (window_s / LASTING_WINDOW_S) ** 3
        cdef double decay = 1 - 1 / LASTING_MEMORY_S
        cdef int k
        self.spectrum.measure(&self.wave[self.end - self.filled], self.filled, LASTING_TAPER)
        self.weight = decay * self.weight + weight
        self.square_weight = decay ** 2 * self.square_weight + weight ** 2
        for k in range(BINS):
            self.mean_power[k] += (self.spectrum.power[k] - self.mean_power[k]) * (
                weight / self.weight
            )
        # The windows start a second apart, so each further one adds about a second of signal.
        return self.finder.find(
            self.mean_power, window_s, window_s + self.weight ** 2 / self.square_weight - 1
        )

    cdef void look_at_breaths(self) noexcept nogil:
        cdef int count = self.samples_within(COUNT_WINDOW_S)
        self.counter.prepare(&self.wave[self.end - count], count, self.rough_rate)
        if self.amplitude == 0:
            self.amplitude = self.counter.amplitude
        self.clear = self.amplitude > CLEAR_AMPLITUDE * self.counter.roughness
        self.still_s = self.counter.still_s(self.amplitude)
        if self.still_s < SHORTEST_SILENCE_S:
            self.amplitude += (self.counter.amplitude - self.amplitude) / AMPLITUDE_MEMORY_S

    cdef void wait_for_breath(self) noexcept nogil:
        """The rate after a pause comes from the new breaths alone."""
        cdef int count = self.samples_within(COUNT_WINDOW_S)
        self.counter.prepare(&self.wave[self.end - count], count, self.rough_rate)
        self.still_s += 1
        if self.counter.still_s(self.amplitude) < SHORTEST_SILENCE_S:
            self.paused, self.still_s = False, 0
            self.forget_before(2)

    cdef void count_breaths(self) noexcept nogil:
        """Counts at three thresholds: where they differ, some breath is in doubt."""
        cdef Count count = self.counter.count(0.25)
        cdef double doubt = (self.counter.count(0.12).rate - self.counter.count(0.35).rate) / 3
        self.rate, self.rate_sd = count.rate, hypot(count.sd, doubt)

    cdef void read_spectrum(self, Peak peak, double window_s) noexcept nogil:
        """Blends the peak with the recent spectrum's, which must still show it."""
        cdef const double* power = self.spectrum.power
        cdef int k, top = peak.index
        cdef double ratio, variance, recent_rate
        for k in range(peak.index - 3, peak.index + 4):
            if power[k] > power[top]:
                top = k
        ratio = power[top] / peak.noise
        if ratio < MIN_RECENT_POWER:
            return
        # The Cramér–Rao bound for a tone's frequency, and what a breath drifts in half a minute.
        variance = 1.5 * (60 / 3.1416 / window_s) ** 2 / ratio
        recent_rate = refined_rate(power, top)
        self.rate = peak.rate + (recent_rate - peak.rate) * 0.2 ** 2 / (0.2 ** 2 + variance)
        self.rate_sd = sqrt(0.15 ** 2 + variance / 2 + fabs(recent_rate - peak.rate) ** 2 / 4)

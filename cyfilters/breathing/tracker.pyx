"""Spectra say whether there is a breath and roughly how fast. Clear breaths are then counted."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, hypot, sqrt
from libc.string cimport memcpy, memset

from cyfilters.breathing.counter cimport Count
from cyfilters.breathing.peak cimport refined_rate
from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ, bin_of
from cyfilters.dsp.averager cimport averager, averager_step

cdef double SHORTEST_WINDOW_S = 14
cdef double RESUMED_WINDOW_S = 8
cdef double RECENT_WINDOW_S = 32
cdef double COUNT_WINDOW_S = 38  # the 30 s that are counted, and a lead-in for the baseline
cdef double LASTING_WINDOW_S = 64
cdef double LASTING_MEMORY_S = 100
cdef double RECENT_TAPER = 0.5  # a strong breath must not leak; a weak one needs every sample
cdef double LASTING_TAPER = 0.2
cdef double UNLOCK_SHARE = 0.45  # of the evidence needed to lock
cdef double CLEAR_AMPLITUDE = 2.8  # against the noise on one sample
cdef double MIN_RECENT_POWER = 1  # against the noise
cdef double AMPLITUDE_MEMORY_S = 20
cdef double SHORTEST_SILENCE_S = 4
cdef double PAUSE_S = 10
cdef int LONGEST_UNCONFIRMED_S = 300
cdef double MIN_BREATH_SHARE = 0.45
cdef double EVEN_BREATHS = 0.15
cdef double UNEVEN_BREATHS = 0.4
cdef double DOUBT_FACTOR = 1.4
cdef double COUNT_THRESHOLD = 0.22
cdef double MAX_SD = 1.5
cdef double LOWEST_RATE = 4.5
cdef double HIGHEST_RATE = 48


@cython.final
cdef class BreathingTracker:
    """Call `step` for each sample and `update` once a second. `rate` is NaN unless measured.

    `lock_evidence` is the log-likelihood ratio needed before a breath is believed, and
    `clear_lock_evidence` the same for even breaths that stand well above the noise.
    """

    def __init__(self, double rate_hz, double lock_evidence, double clear_lock_evidence=INFINITY):
        if not rate_hz >= WAVE_RATE_HZ:
            raise ValueError(f"breathing needs at least {WAVE_RATE_HZ} samples a second")
        self.spectrum, self.finder, self.counter = Spectrum(), PeakFinder(), BreathCounter()
        self.averager = averager(rate_hz, WAVE_RATE_HZ)
        self.lock_evidence, self.clear_lock_evidence = lock_evidence, clear_lock_evidence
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
        if window_s < (RESUMED_WINDOW_S if self.locked else SHORTEST_WINDOW_S):
            return
        lasting = self.lasting_peak()
        self.spectrum.measure(&self.wave[self.end - count], count, RECENT_TAPER)
        recent = self.finder.find(self.spectrum.power, window_s, window_s)
        # A new rate shows in the recent spectrum long before it wins in the lasting one.
        peak = recent if recent.evidence > self.lock_evidence else lasting
        self.evidence = max(recent.evidence, lasting.evidence)
        if peak.evidence > needed and window_s >= SHORTEST_WINDOW_S:
            self.locked, self.unconfirmed_s, self.rough_rate = True, 0, peak.rate
            self.look_at_breaths()
        elif self.locked and self.clear and countable:
            # Uneven breathing has no spectral peak, but can still be followed breath by breath.
            self.unconfirmed_s += 1
            self.look_at_breaths()
            self.locked = self.unconfirmed_s < LONGEST_UNCONFIRMED_S and self.clear
        elif countable and window_s >= SHORTEST_WINDOW_S and self.evidence > self.clear_lock_evidence:
            self.rough_rate = (recent if recent.evidence > lasting.evidence else lasting).rate
            self.amplitude = self.unconfirmed_s = 0
            self.look_at_breaths()
            self.locked = self.clear and self.counts_well(EVEN_BREATHS)
        else:
            self.locked = False
        if not self.locked:
            self.clear, self.amplitude, self.still_s = False, 0, 0
            return
        self.paused = self.clear and self.still_s >= PAUSE_S
        if self.still_s > max(SHORTEST_SILENCE_S, 0.7 * 60 / self.rough_rate):
            return
        if self.counter.recent_roughness > max(self.amplitude / 2, 3 * self.roughness):
            return  # the breath has drowned, though the spectra remember it
        self.roughness += (self.counter.roughness - self.roughness) / AMPLITUDE_MEMORY_S
        if self.unconfirmed_s and not self.counts_well(UNEVEN_BREATHS):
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
        cdef double decay = 1 - 1 / LASTING_MEMORY_S, level = 0
        cdef Peak peak
        cdef int k
        self.spectrum.measure(&self.wave[self.end - self.filled], self.filled, LASTING_TAPER)
        self.weight = decay * self.weight + weight
        self.square_weight = decay ** 2 * self.square_weight + weight ** 2
        for k in range(BINS):
            level += self.spectrum.power[k] if bin_of(LOWEST_RATE) <= k else 0
        for k in range(BINS):  # Each counts alike, so that one jolt cannot fill the mean.
            self.mean_power[k] += (self.spectrum.power[k] / level - self.mean_power[k]) * (
                weight / self.weight
            )
        # The windows start a second apart, so each further one adds about a second of signal.
        peak = self.finder.find(
            self.mean_power, window_s, window_s + self.weight ** 2 / self.square_weight - 1
        )
        peak.noise *= level
        return peak

    cdef void look_at_breaths(self) noexcept nogil:
        cdef int count = self.samples_within(COUNT_WINDOW_S)
        self.counter.prepare(&self.wave[self.end - count], count, self.rough_rate)
        if self.amplitude == 0:
            self.amplitude, self.roughness = self.counter.amplitude, self.counter.roughness
        self.clear = self.amplitude > CLEAR_AMPLITUDE * self.counter.roughness
        self.still_s = self.counter.still_s(self.amplitude)
        if self.still_s < SHORTEST_SILENCE_S:
            self.amplitude += (self.counter.amplitude - self.amplitude) / AMPLITUDE_MEMORY_S

    cdef bint counts_well(self, double max_irregularity) noexcept nogil:
        return (
            self.counter.share > MIN_BREATH_SHARE
            and self.counter.count(COUNT_THRESHOLD).irregularity < max_irregularity
        )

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
        cdef Count count = self.counter.count(COUNT_THRESHOLD)
        cdef double doubt = (
            self.counter.count(COUNT_THRESHOLD / DOUBT_FACTOR).rate
            - self.counter.count(COUNT_THRESHOLD * DOUBT_FACTOR).rate
        ) / 3
        self.rate, self.rate_sd = count.rate, hypot(count.sd, doubt)
        if self.unconfirmed_s and count.rate > 0:
            self.rough_rate += (count.rate - self.rough_rate) / 5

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

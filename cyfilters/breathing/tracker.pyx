"""Spectra say whether there is a breath and roughly how fast. Clear breaths are then counted."""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, fabs, hypot, sqrt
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
cdef double PLAIN_HEIGHT = 5
cdef double FADED_SHARE = 0.03
cdef int LONGEST_FADE_S = 8
cdef double AMPLITUDE_MEMORY_S = 20
cdef double SHORTEST_SILENCE_S = 4
cdef double REST_SHARE = 0.7  # of a breath
cdef double STILL_SHARE = 0.6  # of the amplitude: about a fifth of a whole breath
cdef double DISTINCT_AMPLITUDE = 1.6
cdef double NOISE_RANGE = 8  # SDs; the smoothing averages more samples the slower the breath
cdef double PAUSE_S = 10
cdef int LONGEST_UNCONFIRMED_S = 300
cdef int TRIAL_S = 20  # for even breaths that no spectrum has confirmed yet
cdef double MIN_BREATH_SHARE = 0.45
cdef double DRIFT_SHARE = 0.45
cdef int LONGEST_DRIFT_S = 30
cdef double EVEN_BREATHS = 0.15
cdef double UNEVEN_BREATHS = 0.4
cdef double DOUBT_FACTOR = 1.4
cdef double COUNT_THRESHOLD = 0.22
cdef double DROWNING_RISE = 3
cdef int LONGEST_DROWNED_S = 8
cdef double SHALLOW_EVIDENCE = 16
cdef double SLOWEST_HEART_RATE = 33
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
        self.evidence = self.amplitude = self.still_s = self.drowned_s = 0
        self.rate = self.rate_sd = NAN

    cdef void forget_before(self, double age_s) noexcept nogil:
        self.filled = self.samples_within(age_s)
        self.weight = self.square_weight = self.faded_s = 0
        memset(self.mean_power, 0, sizeof(self.mean_power))

    cpdef void step(self, double value) noexcept nogil:
        if not averager_step(&self.averager, value):
            return
        if self.end == 2 * WAVE_SAMPLES:
            memcpy(self.wave, &self.wave[WAVE_SAMPLES], WAVE_SAMPLES * sizeof(double))
            memcpy(self.spoiled, &self.spoiled[WAVE_SAMPLES], WAVE_SAMPLES)
            self.end = WAVE_SAMPLES
        if self.filled == 0:
            self.offset = self.averager.mean
        elif self.disturbed:  # the wave stands still through a twitch
            self.offset = self.averager.mean - self.wave[self.end - 1]
        self.wave[self.end] = self.averager.mean - self.offset
        self.spoiled[self.end] = self.disturbed
        self.end += 1
        self.filled = min(self.filled + 1, WAVE_SAMPLES)

    cdef int samples_within(self, double window_s) noexcept nogil:
        return min(self.filled, <int>(window_s * WAVE_RATE_HZ))

    cpdef void update(self, bint countable) noexcept nogil:
        """`countable` says that one rise and fall of the wave is one breath."""
        cdef int count = self.samples_within(RECENT_WINDOW_S)
        cdef double window_s = count / <double>WAVE_RATE_HZ
        cdef Peak lasting, recent
        self.rate = self.rate_sd = NAN
        recent.evidence = lasting.evidence = 0
        if window_s >= SHORTEST_WINDOW_S:
            lasting = self.lasting_peak()
            self.spectrum.measure(&self.wave[self.end - count], count, RECENT_TAPER)
            recent = self.finder.find(self.spectrum.power, window_s, window_s)
            if self.has_faded(lasting):
                lasting.evidence = 0
        self.evidence = max(recent.evidence, lasting.evidence)
        if self.paused:
            self.wait_for_breath(recent)
            return
        if window_s < RESUMED_WINDOW_S:
            return
        self.keep_lock(recent, lasting, countable)
        if not self.locked:
            self.clear, self.amplitude, self.still_s = False, 0, 0
        elif self.is_distinct() and self.still_s >= PAUSE_S:
            self.paused = True
            self.forget_before(PAUSE_S - 2)
        elif self.is_breathing_now():
            if countable and self.clear:
                self.count_breaths()
            elif not self.unconfirmed_s:
                self.read_spectrum(recent if recent.evidence > self.lock_evidence else lasting)
        if not (self.rate_sd <= MAX_SD and LOWEST_RATE <= self.rate <= HIGHEST_RATE):
            self.rate = self.rate_sd = NAN

    cdef bint has_faded(self, Peak lasting) noexcept nogil:
        """Whether the recent spectrum lacks a peak that would be plain in it, were it still there."""
        cdef int top = self.recent_top(lasting.index)
        cdef double height = self.spectrum.power[top] / self.finder.noise_at(top)
        if height > min(PLAIN_HEIGHT, FADED_SHARE * lasting.height):
            self.faded_s = 0
            return False
        self.faded_s += 1
        if self.faded_s > LONGEST_FADE_S:
            self.forget_before(RECENT_WINDOW_S)
        return True

    cdef int recent_top(self, int index) noexcept nogil:
        cdef int k, top = index
        for k in range(index - 3, index + 4):
            if self.spectrum.power[k] > self.spectrum.power[top]:
                top = k
        return top

    cdef void keep_lock(self, Peak recent, Peak lasting, bint countable) noexcept nogil:
        # A new rate shows in the recent spectrum long before it wins in the lasting one.
        cdef Peak peak = recent if recent.evidence > self.lock_evidence else lasting
        if peak.evidence > self.lock_evidence * (UNLOCK_SHARE if self.locked else 1):
            self.locked, self.unconfirmed_s, self.rough_rate = True, 0, peak.rate
            self.drifting_s = 0
            self.look_at_breaths()
            if countable and self.counter.share < MIN_BREATH_SHARE / 2:
                self.try_slower(peak.strongest_rate)
        elif self.locked and self.clear and countable:
            # Uneven breathing has no spectral peak, but can still be followed breath by breath.
            self.unconfirmed_s += 1
            self.look_at_breaths()
            self.drifting_s = self.drifting_s + 1 if self.counter.share < DRIFT_SHARE else 0
            self.locked = (
                self.clear
                and self.unconfirmed_s < LONGEST_UNCONFIRMED_S
                and self.drifting_s < LONGEST_DRIFT_S
            )
        elif countable and self.evidence > self.clear_lock_evidence:
            self.rough_rate = (recent if recent.evidence > lasting.evidence else lasting).rate
            self.amplitude, self.unconfirmed_s = 0, LONGEST_UNCONFIRMED_S - TRIAL_S
            self.look_at_breaths()
            self.locked = self.clear and self.counts_well(EVEN_BREATHS)
        else:
            self.locked = False

    cdef void try_slower(self, double rate) noexcept nogil:
        """A slow pulse or a harmonic can make a sharper peak than the far larger breath."""
        cdef double peak_rate = self.rough_rate
        if 0 < rate < peak_rate / 1.5:
            self.rough_rate = rate
            self.prepare_counter()
            if self.counter.share > MIN_BREATH_SHARE:
                self.unconfirmed_s, self.amplitude = 1, max(self.amplitude, self.counter.amplitude)
                self.look_at_breaths()
                return
        self.rough_rate = peak_rate
        self.prepare_counter()
        self.locked = peak_rate < SLOWEST_HEART_RATE

    cdef bint is_breathing_now(self) noexcept nogil:
        """The spectra remember a breath long after it has stopped, or drowned in noise."""
        if self.counter.recent_roughness > max(
            self.amplitude / CLEAR_AMPLITUDE, DROWNING_RISE * self.roughness
        ):
            memset(&self.spoiled[self.end - 2 * WAVE_RATE_HZ], 1, 2 * WAVE_RATE_HZ)
            self.drowned_s += 1
            if self.drowned_s > LONGEST_DROWNED_S:
                self.restart()
            return False
        self.drowned_s = 0
        return self.still_s <= self.longest_rest_s()

    cdef bint is_distinct(self) noexcept nogil:
        """Too noisy to count, perhaps, but ten seconds without it would show."""
        return self.amplitude > DISTINCT_AMPLITUDE * self.roughness

    cdef double still_limit(self) noexcept nogil:
        cdef double noise_range = NOISE_RANGE * self.roughness / sqrt(self.counter.period)
        return hypot(STILL_SHARE * self.amplitude, noise_range if self.is_distinct() else 0)

    cdef double longest_rest_s(self) noexcept nogil:
        return max(SHORTEST_SILENCE_S, REST_SHARE * 60 / self.rough_rate)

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
        self.prepare_counter()
        if self.amplitude == 0:
            self.amplitude, self.roughness = self.counter.amplitude, self.counter.roughness
        self.clear = self.amplitude > CLEAR_AMPLITUDE * self.counter.roughness
        self.still_s = self.counter.still_s(self.still_limit())
        if self.still_s <= self.longest_rest_s():
            self.amplitude += (self.counter.amplitude - self.amplitude) / AMPLITUDE_MEMORY_S
        if not self.drowned_s:
            self.roughness += (self.counter.roughness - self.roughness) / AMPLITUDE_MEMORY_S

    cdef bint counts_well(self, double max_irregularity) noexcept nogil:
        return (
            self.counter.share > MIN_BREATH_SHARE
            and self.counter.amplitude > CLEAR_AMPLITUDE * self.counter.roughness
            and self.counter.count(COUNT_THRESHOLD).irregularity < max_irregularity
        )

    cdef void wait_for_breath(self, Peak recent) noexcept nogil:
        """The rate after a pause comes from the new breaths alone."""
        self.prepare_counter()
        self.still_s += 1
        if self.counter.still_s(self.still_limit()) < PAUSE_S / 2:
            self.paused, self.still_s = False, 0
            self.forget_before(2)
        elif recent.evidence > SHALLOW_EVIDENCE and recent.rate < SLOWEST_HEART_RATE:
            self.paused, self.amplitude = False, 0  # no pause, but far shallower breaths

    cdef void prepare_counter(self) noexcept nogil:
        cdef int start = self.end - self.samples_within(COUNT_WINDOW_S)
        self.counter.prepare(
            &self.wave[start], &self.spoiled[start], self.end - start, self.rough_rate
        )

    cdef void count_breaths(self) noexcept nogil:
        """Counts at three thresholds: where they differ, some breath is in doubt."""
        cdef Count count = self.counter.count(COUNT_THRESHOLD)
        cdef double doubt = (
            self.counter.count(COUNT_THRESHOLD / DOUBT_FACTOR).rate
            - self.counter.count(COUNT_THRESHOLD * DOUBT_FACTOR).rate
        ) / 3
        if not self.unconfirmed_s or self.counts_well(UNEVEN_BREATHS):
            self.rate, self.rate_sd = count.rate, hypot(count.sd, doubt)

    cdef void read_spectrum(self, Peak peak) noexcept nogil:
        """Blends the peak with the recent spectrum's, which must still show it."""
        cdef const double* power = self.spectrum.power
        cdef int top = self.recent_top(peak.index)
        cdef double window_s = self.samples_within(RECENT_WINDOW_S) / <double>WAVE_RATE_HZ
        cdef double ratio, variance, recent_rate
        ratio = power[top] / peak.noise
        if ratio < MIN_RECENT_POWER:
            return
        # The Cramér–Rao bound for a tone's frequency, and what a breath drifts in half a minute.
        variance = 1.5 * (60 / M_PI / window_s) ** 2 / ratio
        recent_rate = refined_rate(power, top)
        self.rate = peak.rate + (recent_rate - peak.rate) * 0.2 ** 2 / (0.2 ** 2 + variance)
        self.rate_sd = sqrt(0.15 ** 2 + variance / 2 + fabs(recent_rate - peak.rate) ** 2 / 4)

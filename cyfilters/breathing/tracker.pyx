"""Spectra say whether there is a breath and roughly how fast. Clear breaths are then counted."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, hypot, sqrt

from cyfilters.breathing.blend cimport blend
from cyfilters.breathing.depth cimport DEPTH_MEMORY_S
from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ
from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.numeric cimport clamp
from cyfilters.tracker cimport PAUSE_S

cdef double RESUMED_WINDOW_S = 8  # two usual breaths, the least that can be counted
cdef double COUNT_WINDOW_S = 38  # the 30 s that are counted, and a lead-in for the baseline
cdef double UNLOCK_SHARE = 0.45  # of the evidence needed to lock: hysteresis against flicker
cdef double CLEAR_SNR = 2.4  # amplitude over one sample's noise; empirical: less miscounts
cdef double AMPLITUDE_MEMORY_S = 20  # several breaths, so that one sigh does not set the size
cdef int KEPT_PER_RATE_S = 3  # without a rate, depth is kept this long per second with one
cdef double SHORTEST_SILENCE_S = 4  # empirical: the rest after a breath against a stale rate
cdef double REST_SHARE = 0.7  # of a breath, since slow breathing rests longer
cdef double STILL_SHARE = 0.22  # of the usual depth; empirical: faint efforts against small breaths
cdef double NOISY_STILL_SHARE = 0.35  # however noisy: breaths a third as deep are still breaths
cdef double DISTINCT_SNR = 1.6  # empirical: below it, noise hides whether the breath stopped
cdef double PLAIN_SNR = 4  # empirical: above it, a count beats the spectral peak
cdef double NOISE_RANGE_SDS = 8  # peak to peak, of noise after the smoothing
cdef int LONGEST_UNCONFIRMED_S = 300  # empirical: uneven breathing against counting noise
cdef int TRIAL_S = 20  # for even breaths that no spectrum has confirmed yet
cdef double MIN_BREATH_SHARE = 0.45  # of all motion; empirical: under it, drift is counted
cdef double VOUCHED_BREATH_SHARE = 0.35  # the same with a pulse, when drift is a body's own sway
cdef int LONGEST_DRIFT_S = 30  # one counting window, which by then holds only drift
cdef double EVEN_CV = 0.15  # of the intervals; empirical: noise is seldom this regular
cdef double UNEVEN_CV = 0.4  # empirical: uneven breathing against counting noise
cdef double DROWNING_RATIO = 2.2  # to the usual noise; empirical: chance seldom reaches it
cdef int LONGEST_DROWNED_S = 8  # empirical: bridging a burst against keeping a stale lock
cdef double SHALLOW_NATS = 24  # above any lock, so that noise cannot end a pause
cdef double SLOWEST_HEART_BPM = 33  # a faster peak may be the pulse
cdef int STEADY_PEAKS_S = 4  # spectra are most of the work, and change little in this time
cdef double STEADY_SHARE = 0.15  # of the rate; empirical: count and peak still mean one rhythm
cdef double RESUME_RATIO = 1.25  # to the limit of stillness: hysteresis against flicker
cdef double ORDINARY_BPM = 12  # the slow end of an adult at rest
cdef double LOWEST_BPM = 4.5  # just over two breaths in the counting window
cdef double HIGHEST_BPM = 48  # six samples of the wave to a breath
MAX_SD_BPM = 1.5  # empirical: coverage against error


@cython.final
cdef class BreathingTracker:
    """Call `step` for each sample and `update` once a second. `rate` is NaN unless measured.

    `lock_evidence` is the log-likelihood ratio needed before a breath is believed, and
    `clear_lock_evidence` the same for even breaths that stand well above the noise.
    """

    def __init__(self, double rate_hz, double lock_evidence, double clear_lock_evidence=INFINITY):
        self.wave, self.counter = Wave(rate_hz), BreathCounter()
        self.spectra, self.depth = Spectra(self.wave), Depth()
        self.lock_evidence, self.clear_lock_evidence = lock_evidence, clear_lock_evidence
        self.restart()

    cpdef void restart(self) noexcept nogil:
        self.spectra.forget_before(0)
        self.forget_breaths()

    cpdef void step(self, double value) noexcept nogil:
        """A missing sample breaks the wave. Bridging a short gap is the owner's choice."""
        if is_present(value):
            self.wave.step(value, self.disturbed)
        else:
            self.restart()

    cpdef void update(self, bint countable) noexcept nogil:
        """`countable` says that one rise and fall of the wave is one breath."""
        cdef double window_s = self.spectra.recent_window_s(), last_rate = self.rate
        cdef Rate rate
        self.peaks_age_s += 1
        if not (countable and self.is_steady() and self.peaks_age_s < STEADY_PEAKS_S):
            self.find_peaks()
        self.rate = self.rate_sd = NAN
        if self.paused:
            self.wait_for_breath(self.best_peak())
            return
        if window_s < RESUMED_WINDOW_S:
            return
        self.keep_lock(countable)
        if not self.locked:
            self.watch_without_rhythm()
        if self.still_s >= PAUSE_S and self.is_distinct() and self.knows_depth():
            self.paused = True
            self.spectra.forget_before(PAUSE_S - 2)
        elif self.locked and self.is_breathing_now():
            rate = self.measure(countable, last_rate)
            self.rate, self.rate_sd = rate.value, rate.sd
        if not (self.rate_sd <= MAX_SD_BPM and LOWEST_BPM <= self.rate <= HIGHEST_BPM):
            self.rate = self.rate_sd = NAN
        elif self.unconfirmed_s and not self.vouched:  # may be sway, so it lasts only while locked
            self.remembered_s = max(self.remembered_s, 1)
        elif self.clear:
            self.remembered_s = min(self.remembered_s + KEPT_PER_RATE_S, DEPTH_MEMORY_S)

    cdef void stand_by(self) noexcept nogil:
        """In place of `update`: forgets all but the wave, so that a later start is quick."""
        self.spectra.forget_before(COUNT_WINDOW_S)
        self.forget_breaths()

    cdef void forget_breaths(self) noexcept nogil:
        self.locked = self.clear = self.paused = False
        self.evidence = self.amplitude = self.still_s = self.drowned_s = self.remembered_s = 0
        self.rate = self.rate_sd = NAN

    cdef void watch_without_rhythm(self) noexcept nogil:
        """The breaths between pauses are often too uneven for a rate, but keep their size."""
        self.remembered_s = max(self.remembered_s - 1, 0)
        if self.remembered_s:
            self.look_at_breaths()
        else:
            self.amplitude = self.still_s = 0
        self.clear = False

    cdef bint is_steady(self) noexcept nogil:
        """The count gives the rate and the spectra only confirm it, so they need not be new."""
        return (
            self.clear
            and self.evidence > 2 * self.lock_evidence
            and fabs(self.rate - self.rough_rate) < STEADY_SHARE * self.rate
        )

    cdef void find_peaks(self) noexcept nogil:
        self.spectra.find_peaks(self.peaks_age_s, &self.recent, &self.lasting)
        self.evidence, self.peaks_age_s = self.best_peak().evidence, 0

    cdef Peak best_peak(self) noexcept nogil:
        return self.recent if self.recent.evidence > self.lasting.evidence else self.lasting

    cdef Peak trusted_peak(self) noexcept nogil:
        """A new rate shows in the recent spectrum long before it wins in the lasting one."""
        return self.recent if self.recent.evidence > self.lock_evidence else self.lasting

    cdef void keep_lock(self, bint countable) noexcept nogil:
        cdef Peak peak = self.trusted_peak()
        if peak.evidence > self.lock_evidence * (UNLOCK_SHARE if self.locked else 1):
            self.locked, self.unconfirmed_s, self.rough_rate = True, 0, peak.rate
            self.drifting_s = 0
            self.look_at_breaths()
            if countable and self.counter.share < MIN_BREATH_SHARE / 2:
                self.try_slower(peak.strongest_rate)
        elif self.locked and self.clear and countable:
            # Uneven breathing has no spectral peak, but can still be followed breath by breath.
            self.unconfirmed_s += 1
            self.find_scale()
            self.look_at_breaths()
            self.drifting_s = self.drifting_s + 1 if self.counter.share < MIN_BREATH_SHARE else 0
            self.locked = (
                self.clear
                and self.unconfirmed_s < LONGEST_UNCONFIRMED_S
                and self.drifting_s < LONGEST_DRIFT_S
            )
        elif countable and (self.vouched or self.evidence > self.clear_lock_evidence):
            self.try_counting()
        else:
            self.locked = False

    cdef void try_counting(self) noexcept nogil:
        """Locks without a peak: on even breaths, or on any that a pulse vouches for."""
        cdef Count count
        self.rough_rate = self.best_peak().rate
        self.find_scale()
        self.unconfirmed_s = 1 if self.vouched else LONGEST_UNCONFIRMED_S - TRIAL_S
        if not self.remembered_s:
            self.amplitude = 0
        self.look_at_breaths()
        count = self.counter.count()
        # Noise offers so many lobes that some choice of them is even, but never beyond doubt.
        self.locked = self.clear and self.counts_well(count) and (
            self.vouched or hypot(count.irregularity, count.doubt) < EVEN_CV
        )

    cdef void find_scale(self) noexcept nogil:
        """Without a peak, sway passes for slow breaths. So the count is approached from above."""
        cdef double rate
        self.rough_rate = max(self.rough_rate, ORDINARY_BPM)
        self.prepare_counter()
        rate = self.counter.count().rate
        if LOWEST_BPM <= rate <= HIGHEST_BPM:
            self.rough_rate = rate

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
        self.locked = peak_rate < SLOWEST_HEART_BPM

    cdef bint is_breathing_now(self) noexcept nogil:
        """The spectra remember a breath long after it has stopped, or drowned in noise."""
        if self.counter.recent_roughness > max(
            self.amplitude / CLEAR_SNR, DROWNING_RATIO * self.roughness
        ):
            self.wave.spoil_last(2)
            self.drowned_s += 1
            if self.drowned_s > LONGEST_DROWNED_S:
                self.restart()
            return False
        self.drowned_s = 0
        return self.still_s <= self.longest_rest_s()

    cdef bint is_distinct(self) noexcept nogil:
        """Too noisy to count, perhaps, but ten seconds without it would show."""
        return self.amplitude > DISTINCT_SNR * self.roughness

    cdef bint knows_depth(self) noexcept nogil:
        """Without a peak, a rate or two may come from heaves that dwarf the breaths."""
        return self.remembered_s >= PAUSE_S or not self.unconfirmed_s

    cdef double still_limit(self) noexcept nogil:
        cdef double noise = self.roughness, noise_range
        if self.counter.recent_roughness > DROWNING_RATIO * noise:
            noise = self.counter.recent_roughness
        noise_range = NOISE_RANGE_SDS * noise / sqrt(self.counter.period)
        return min(
            hypot(STILL_SHARE * self.depth.usual, noise_range if self.is_distinct() else 0),
            NOISY_STILL_SHARE * self.depth.usual,
        )

    cdef double longest_rest_s(self) noexcept nogil:
        return max(SHORTEST_SILENCE_S, REST_SHARE * 60 / self.rough_rate)

    cdef void look_at_breaths(self) noexcept nogil:
        self.prepare_counter()
        if self.amplitude == 0:
            self.amplitude, self.roughness = self.counter.amplitude, self.counter.roughness
            self.depth.forget()
        self.depth.add(self.counter.range_over(min(PAUSE_S, self.counter.length // WAVE_RATE_HZ)))
        self.clear = self.amplitude > CLEAR_SNR * self.counter.roughness
        self.still_s = self.counter.still_s(self.still_limit())
        if self.still_s <= self.longest_rest_s():
            self.amplitude += (self.counter.amplitude - self.amplitude) / AMPLITUDE_MEMORY_S
        if not self.drowned_s:
            self.roughness += (self.counter.roughness - self.roughness) / AMPLITUDE_MEMORY_S

    cdef bint counts_well(self, Count count) noexcept nogil:
        return (
            self.counter.share > (VOUCHED_BREATH_SHARE if self.vouched else MIN_BREATH_SHARE)
            and self.counter.amplitude > CLEAR_SNR * self.counter.roughness
            and count.irregularity < UNEVEN_CV
        )

    cdef void wait_for_breath(self, Peak peak) noexcept nogil:
        """The rate after a pause comes from the new breaths alone."""
        self.prepare_counter()
        self.still_s += 1
        if self.counter.still_s(RESUME_RATIO * self.still_limit()) < 0.5 * PAUSE_S:
            self.paused, self.still_s = False, 0
            self.spectra.forget_before(2)
        elif peak.evidence > SHALLOW_NATS and peak.rate < SLOWEST_HEART_BPM:
            self.paused, self.amplitude = False, 0  # no pause, but far shallower breaths

    cdef void prepare_counter(self) noexcept nogil:
        cdef int count = self.wave.samples_within(COUNT_WINDOW_S), start = self.wave.end - count
        self.counter.prepare(
            &self.wave.samples[start], &self.wave.spoiled[start], count, self.rough_rate
        )

    cdef Rate measure(self, bint countable, double last_rate) noexcept nogil:
        """The count suits uneven breaths and the peak suits noisy ones, so noise sets the blend."""
        cdef Rate counted = Rate(NAN, NAN), peak
        cdef double snr = self.amplitude / self.counter.roughness if countable else 0
        cdef double share = clamp((snr - DISTINCT_SNR) / (PLAIN_SNR - DISTINCT_SNR), 0, 1)
        if share > 0:
            counted = self.count_breaths(last_rate)
        if share == 1 or self.unconfirmed_s:
            return counted
        if self.peaks_age_s:
            self.find_peaks()
        peak.value, peak.sd = self.spectra.rate_at(self.trusted_peak())
        return blend(peak, counted, share)

    cdef Rate count_breaths(self, double last_rate) noexcept nogil:
        """Uneven breaths can split their peak. Then the last rate may be the better scale."""
        cdef Count other, count = self.counter.count()
        cdef double peak_rate = self.rough_rate
        if not count.irregularity < EVEN_CV and fabs(last_rate / peak_rate - 1) > STEADY_SHARE:
            self.rough_rate = last_rate
            self.prepare_counter()
            other = self.counter.count()
            if other.rate > 0 and not other.sd / other.rate > count.sd / count.rate:
                count = other
            else:
                self.rough_rate = peak_rate
                self.prepare_counter()
        if self.unconfirmed_s and not self.counts_well(count):
            return Rate(NAN, NAN)
        return Rate(count.rate, count.sd)

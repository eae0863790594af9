"""Holds the train of beats that explains the signal best, and reads the rate from it."""

cimport cython
from libc.math cimport exp, fabs, log, sqrt

from cyfilters.heart.features cimport END, FEATURE_RATE_HZ, LANES, WAVES
from cyfilters.heart.train cimport MAX_BEATS, SHORTEST_PERIOD, median_period
from cyfilters.tracker cimport MAX_INTERVALS

cdef double WINDOW_S = 10
cdef double SHORTEST_WINDOW_S = 7
cdef double LOWEST_RATE = 33
cdef double HIGHEST_RATE = 190
cdef double FEATURE_DELAY_S = 0.15  # from the ECG's R wave to the beat's row

# Evidence is a log-likelihood ratio over the last 20 s. Noise alone stays under about 10.
cdef double LOCK_EVIDENCE = 22
cdef double UNLOCK_EVIDENCE = 15
cdef double SURE_EVIDENCE = 60  # above this, rivals are tried only every fourth second
cdef double RIVAL_MARGIN = 2
cdef double OTHER_RATE_MARGIN = 0.1  # a share of the evidence
cdef double USUAL_PERIOD_S = 0.86
cdef double UNUSUAL_PERIOD_COST = 20  # per squared log ratio
cdef double HALVED_MATCH = 0.85
cdef double TWIN_MATCH = 0.85
cdef double IRREGULAR = 0.08
cdef double STRAY_MATCH = 0.7
cdef double LOWEST_TONE_HZ = 3
cdef double TONE_CORRELATION = 0.55
cdef double BREATH_HARMONICS = 3
cdef double SILENCE_S = 4
cdef double CLEAR_MATCH = 1
cdef double PLAIN_MATCH = 8
cdef double SETTLED_S = 1  # a beat's place is final once its whole shape has been seen


@cython.final
cdef class HeartTracker:
    """Feed `features` each sample, and call `update` once a second."""

    def __init__(self, double rate_hz):
        self.features = BeatFeatures(rate_hz)
        self.aligner = Aligner(self.features)
        self.scout = Scout(self.features)

    cdef void restart(self) noexcept nogil:
        self.features.restart()
        self.scout.restart()
        self.held.count, self.locked = 0, False

    cdef void update(self, double breathing_rate) noexcept nogil:
        """`breathing_rate` is a rough one, or 0 if none is known."""
        cdef int shift = self.features.advance()
        self.scout.listen(shift)
        self.mute_lanes(breathing_rate)
        self.age(shift)
        if END - self.features.first < 4 * FEATURE_RATE_HZ:
            return
        if self.aligner.refine(&self.held):
            self.split_if_halved()
        self.seconds_held += 1
        if not self.locked or self.held.evidence < SURE_EVIDENCE or self.seconds_held % 4 == 0:
            self.challenge()
        self.locked = self.held.count > 0 and (
            self.held.evidence > (UNLOCK_EVIDENCE if self.locked else LOCK_EVIDENCE)
        )

    cdef void stand_by(self) noexcept nogil:
        """In place of `update`: keeps the history, so that a lock then takes only seconds."""
        self.scout.listen(self.features.advance())
        self.held.count, self.locked = 0, False

    cdef void mute_lanes(self, double breathing_rate) noexcept nogil:
        """Leaves out the bands that the breath's harmonics or a machine's tone have taken."""
        cdef bint muted
        cdef int k
        self.has_tone = False
        for k in range(LANES):
            if k >= WAVES:
                muted = self.has_tone
            elif self.features.low_hz[k] >= LOWEST_TONE_HZ:
                muted = self.scout.tonality(k) > TONE_CORRELATION
                self.has_tone |= muted
            else:
                muted = self.features.low_hz[k] < BREATH_HARMONICS * breathing_rate / 60
            self.features.freedom[k] = 0 if muted else self.features.full_freedom[k]

    cdef void age(self, int shift) noexcept nogil:
        cdef int k, kept = 0
        for k in range(self.held.count):
            if self.held.row[k] - shift >= self.features.first:
                self.held.row[kept] = self.held.row[k] - shift
                kept += 1
        self.held.count = kept

    cdef void split_if_halved(self) noexcept nogil:
        """A template that fits between the beats as well as on them spans two beats."""
        cdef int k, count = self.held.count
        if self.held.midway_match < HALVED_MATCH or self.held.evidence < LOCK_EVIDENCE:
            return
        if median_period(&self.held) < 2 * SHORTEST_PERIOD or 2 * count > MAX_BEATS:
            return
        for k in range(2 * count - 1):
            self.rival.row[k] = (self.held.row[k // 2] + self.held.row[(k + 1) // 2]) // 2
        self.rival.count = 2 * count - 1
        if self.aligner.refine(&self.rival):
            self.held = self.rival

    cdef void challenge(self) noexcept nogil:
        cdef double period = median_period(&self.held) if self.held.count else 0
        cdef double margin = RIVAL_MARGIN
        cdef bint other_rate
        if not (
            self.scout.propose(&self.rival, period)
            and self.aligner.refine(&self.rival)
            and self.aligner.refine(&self.rival)
            and self.rival.midway_match < HALVED_MATCH
        ):
            return
        other_rate = fabs(median_period(&self.rival) - period) > 0.06 * period
        if self.held.count:
            if other_rate:
                margin += OTHER_RATE_MARGIN * self.held.evidence
            if merit(&self.rival) < merit(&self.held) + margin:
                return
        self.held = self.rival
        if other_rate:
            self.locked, self.seconds_held = False, 0

    cdef double beat_s(self, int beat) noexcept nogil:
        return self.features.time_s(self.held.row[beat] + self.held.offset[beat])

    cdef double wander_s(self) noexcept nogil:
        """RMS distance of the last 20 s of beats from the metronome that fits them best."""
        cdef double total = 0, moment = 0, squares = 0, time_s
        cdef int k, n = 0, last = self.held.count - 2  # the beats at either end are cut short
        while n < last and self.held.row[last - n - 1] >= self.aligner.start:
            n += 1
        if n < 4:
            return 0
        for k in range(n):
            time_s = self.beat_s(last - k) - self.beat_s(last)
            total += time_s
            moment += time_s * (k - (n - 1) / 2.0)
            squares += time_s * time_s
        squares -= total * total / n + 12 * moment * moment / (n * (n * n - 1.0))
        return sqrt(max(0.0, squares) / n)

    cdef bint is_beating(self) noexcept nogil:
        """Evidence spans 20 s, so it outlasts the signal. The last few beats must show too."""
        cdef double recent = 0
        cdef int k = self.held.count - 1
        while k >= 0 and self.held.row[k] > END - SILENCE_S * FEATURE_RATE_HZ:
            recent += self.held.match[k]
            k -= 1
        return recent > 0

    cdef bint is_miscounted(self, int first) noexcept nogil:
        """A regular rhythm bridges a hidden beat. In an irregular one, every beat must show."""
        cdef double clear_total = 0
        cdef int k, hidden = 0, count = self.held.count - 1 - first
        if self.held.midway_match >= HALVED_MATCH or self.held.twin_match >= TWIN_MATCH:
            return True
        if self.held.irregularity > IRREGULAR:
            for k in range(first, self.held.count - 1):
                if self.held.match[k] < CLEAR_MATCH or self.held.between[k + 1] > STRAY_MATCH:
                    return True
        # Where the beats are plain, many hidden ones are no beats at all.
        for k in range(first, first + count):
            hidden += self.held.match[k] < CLEAR_MATCH
            clear_total += self.held.match[k] if self.held.match[k] >= CLEAR_MATCH else 0
        return 4 * hidden > count and clear_total > PLAIN_MATCH * (count - hidden)

    cdef void report(self, Report* report) noexcept nogil:
        cdef double since_s = self.features.time_s(END) - WINDOW_S + FEATURE_DELAY_S
        cdef double span_s, rate, variance = 0, doubt = 0
        cdef int k, first = self.held.count - 1, last = first
        if not (self.locked and self.seconds_held >= 1 and self.is_beating()):
            return
        if self.has_tone and self.held.evidence < SURE_EVIDENCE:
            return
        while first > 0 and self.beat_s(first - 1) > since_s:
            first -= 1
        if self.is_miscounted(first):
            return
        span_s = self.beat_s(last) - self.beat_s(first)
        if span_s < SHORTEST_WINDOW_S - 2 * median_period(&self.held) / FEATURE_RATE_HZ:
            return
        rate = 60 * (last - first) / span_s
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            return
        for k in range(first, last):
            variance += (rate * (self.beat_s(k + 1) - self.beat_s(k)) / 60 - 1) ** 2
            doubt += 1 / (1 + exp(self.held.match[k + 1]))
        # Three errors: a beat more or less at the window's edges; the two end beats' timing,
        # which is worse the weaker they are; and a miscount among the weak beats.
        variance *= (rate / (last - first)) ** 2 / (last - first)
        variance += (rate / span_s) ** 2 * (
            timing_variance(self.held.match[first]) + timing_variance(self.held.match[last])
        )
        variance += (60 / span_s * doubt / (last - first)) ** 2
        report.heart_rate, report.heart_rate_sd = rate, sqrt(variance)
        self.report_intervals(report)

    cdef void report_intervals(self, Report* report) noexcept nogil:
        cdef double now_s = self.features.time_s(END), end_s, length_s
        cdef int k
        for k in range(1, self.held.count):
            if self.held.row[k] < END - SILENCE_S * FEATURE_RATE_HZ:
                continue
            end_s = self.beat_s(k)
            length_s = end_s - self.beat_s(k - 1)
            if end_s > now_s - SETTLED_S or report.interval_count == MAX_INTERVALS:
                break
            if end_s - length_s / 2 < self.reported_until_s:
                continue
            if min(self.held.match[k - 1], self.held.match[k]) > CLEAR_MATCH:
                report.interval_end_s[report.interval_count] = end_s
                report.interval_ms[report.interval_count] = 1000 * length_s
                report.interval_count += 1
                self.reported_until_s = end_s


cdef double merit(const Train* train) noexcept nogil:
    cdef double period_s = median_period(train) / FEATURE_RATE_HZ
    return train.evidence - UNUSUAL_PERIOD_COST * log(period_s / USUAL_PERIOD_S) ** 2


cdef double timing_variance(double match) noexcept nogil:
    """In s². A clear beat is placed to about 10 ms; a hidden one only by the rhythm, to 60 ms."""
    return 0.01 ** 2 + 0.06 ** 2 / (1 + exp(match))

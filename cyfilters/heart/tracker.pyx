"""Holds the train of beats that explains the signal best."""

cimport cython
from libc.math cimport fabs, isfinite, log

from cyfilters.heart.features cimport END, FEATURE_RATE_HZ, LANES, WAVES
from cyfilters.heart.train cimport MAX_BEATS, SHORTEST_PERIOD, median_period, spans_two_beats

# Evidence is a log-likelihood ratio over the last 20 s. Noise alone stays under about 10.
cdef double HEART_LOCK_NATS = 22  # twice what noise reaches
cdef double HEART_UNLOCK_NATS = 15  # hysteresis, still clear of noise
cdef double SURE_NATS = 60  # empirical: above it a train is reviewed less, which saves work
cdef int SURE_CHALLENGE_S = 4  # empirical: the work saved against finding a better train
cdef int REVIEW_S = 10  # half of the scored rows are new by then
cdef int PROBATION_S = 20  # all of the scored rows are new by then
cdef double HOPELESS_SHARE = 0.5  # of a locked train's evidence: refining will not close that gap
cdef double RIVAL_MARGIN_NATS = 2  # keeps near-equal trains from taking turns
cdef double OTHER_RATE_SHARE = 0.1  # of the evidence, since a change of rate drops the lock
cdef double USUAL_PERIOD_S = 0.86  # 70 a minute, an adult at rest
cdef double UNUSUAL_NATS = 20  # per squared log ratio: half or double the rate costs 10
cdef double LOWEST_TONE_HZ = 3  # below this, a heart itself looks like a tone
cdef double TONE_CORRELATION = 0.55  # a pure tone gives 0.7; empirical: fans against even beats
cdef double BREATH_HARMONICS = 3  # empirical: higher ones are weak beside a beat


@cython.final
cdef class HeartTracker:
    """Feed `features` each sample, and call `update` once a second."""

    def __init__(self, double rate_hz):
        self.features = BeatFeatures(rate_hz)
        self.aligner, self.rival_aligner = Aligner(self.features), Aligner(self.features)
        self.search = PeriodSearch(self.features)
        self.reader = RateReader(self.features)

    cdef void restart(self) noexcept nogil:
        self.features.restart()
        self.search.restart()
        self.held.count, self.locked = 0, False

    cdef void update(self, double breathing_rate) noexcept nogil:
        """`breathing_rate` is a rough one, or 0 if none is known."""
        cdef int shift = self.features.advance()
        self.search.accumulate(shift)
        if self.mute_lanes(breathing_rate):
            self.unreviewed_s = REVIEW_S
        self.age(shift)
        if END - self.features.first < 4 * FEATURE_RATE_HZ:
            return
        self.seconds_held += 1
        self.unreviewed_s += 1
        self.unchallenged_s += 1
        if not (self.may_extend() and self.aligner.extend(&self.held)):
            self.review()
        self.was_read = False

    cdef bint may_extend(self) noexcept nogil:
        return (
            self.locked
            and self.was_read
            and self.held.evidence >= SURE_NATS
            and self.seconds_held > PROBATION_S
            and self.unreviewed_s < REVIEW_S
        )

    cdef void review(self) noexcept nogil:
        self.unreviewed_s = 0
        if self.aligner.refine(&self.held):
            if self.held.evidence > HEART_UNLOCK_NATS:
                self.aligner.vet(&self.held)
            self.split_if_halved()
        if not self.locked or self.held.evidence < SURE_NATS or (
            self.unchallenged_s >= SURE_CHALLENGE_S
        ):
            self.unchallenged_s = 0
            self.challenge()
        self.locked = self.held.count > 0 and (
            self.held.evidence > (HEART_UNLOCK_NATS if self.locked else HEART_LOCK_NATS)
        )

    cdef void stand_by(self) noexcept nogil:
        """In place of `update`: keeps the history, so that a lock then takes only seconds."""
        self.search.accumulate(self.features.advance())
        self.held.count, self.locked = 0, False

    cdef bint mute_lanes(self, double breathing_rate) noexcept nogil:
        """Leaves out bands that the breath's harmonics or a tone have taken. True on a change."""
        cdef bint muted, changed = False
        cdef float dof
        cdef int k
        self.has_tone = False
        for k in range(LANES):
            if k >= WAVES:
                muted = self.has_tone
            elif self.features.low_hz[k] >= LOWEST_TONE_HZ:
                muted = self.search.tonality(k) > TONE_CORRELATION
                self.has_tone |= muted
            else:
                muted = self.features.low_hz[k] < BREATH_HARMONICS * breathing_rate / 60
            dof = 0 if muted else self.features.full_dof[k]
            changed |= dof != self.features.dof[k]
            self.features.dof[k] = dof
        return changed

    cdef void age(self, int shift) noexcept nogil:
        cdef int k, kept = 0
        for k in range(self.held.count):
            if self.held.row[k] - shift >= self.features.first:
                self.held.row[kept] = self.held.row[k] - shift
                self.held.offset[kept] = self.held.offset[k]
                self.held.match[kept] = self.held.match[k]
                self.held.between[kept] = self.held.between[k]
                kept += 1
        self.held.count = kept

    cdef void split_if_halved(self) noexcept nogil:
        cdef int k, count = self.held.count
        if not spans_two_beats(&self.held) or self.held.evidence < HEART_LOCK_NATS:
            return
        if median_period(&self.held) < 2 * SHORTEST_PERIOD or 2 * count > MAX_BEATS:
            return
        for k in range(2 * count - 1):
            self.rival.row[k] = (self.held.row[k // 2] + self.held.row[(k + 1) // 2]) // 2
        self.rival.count = 2 * count - 1
        if self.rival_aligner.refine(&self.rival):
            self.adopt_rival()

    cdef void adopt_rival(self) noexcept nogil:
        self.rival_aligner.vet(&self.rival)
        self.held, self.unreviewed_s = self.rival, REVIEW_S

    cdef void challenge(self) noexcept nogil:
        cdef double period = median_period(&self.held) if self.held.count else 0
        cdef double margin = RIVAL_MARGIN_NATS
        cdef bint other_rate
        if not (
            self.search.propose(&self.rival, period)
            and self.rival_aligner.refine(&self.rival)
            and not (self.locked and self.rival.evidence < HOPELESS_SHARE * self.held.evidence)
            and self.rival_aligner.refine(&self.rival)
            and not spans_two_beats(&self.rival)
        ):
            return
        other_rate = fabs(median_period(&self.rival) - period) > 0.06 * period
        if self.held.count:
            if other_rate:
                margin += OTHER_RATE_SHARE * self.held.evidence
            if merit(&self.rival) < merit(&self.held) + margin:
                return
        self.adopt_rival()
        if other_rate:
            self.locked, self.seconds_held = False, 0

    cdef void report(self, Report* report) noexcept nogil:
        if self.has_tone and self.held.evidence < SURE_NATS:
            return
        if self.locked and self.seconds_held >= 1:
            self.reader.read(&self.held, report)
            self.was_read = isfinite(report.heart_rate)


cdef double merit(const Train* train) noexcept nogil:
    cdef double period_s = median_period(train) / FEATURE_RATE_HZ
    return train.evidence - UNUSUAL_NATS * log(period_s / USUAL_PERIOD_S) ** 2

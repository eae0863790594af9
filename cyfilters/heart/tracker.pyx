"""Holds the train of beats that explains the signal best."""

cimport cython
from libc.math cimport exp, fabs, log

from cyfilters.dsp.numeric cimport clamp
from cyfilters.heart.doubts cimport (
    is_as_fast_as_sounds, is_breath, is_tone, may_be_double, may_be_half,
)
from cyfilters.heart.features cimport END, FEATURE_RATE_HZ, LANES, WAVES
from cyfilters.heart.train cimport SURE_NATS, period_of

# A train's merit is its evidence over the last 20 s, plus the log of a prior on its rate.
cdef double NO_HEART_NATS = 7.5  # the merit of there being no beats; empirical: what noise reaches
cdef double LEAST_NATS = 3  # of evidence, so that no rate is published on its prior alone
cdef double DOUBT_NATS = 2  # of merit, for each nat of odds; empirical, as the model is not exact
cdef double DOUBT_SHARE = 0.025  # of the evidence, likewise: the model's errors grow with it
cdef double DECIDED_LOG_ODDS = 6  # a runner-up so far behind is dropped
cdef double USUAL_PERIOD_S = 0.86  # 70 a minute, an adult at rest
cdef double UNUSUAL_NATS = 40  # per squared log ratio: half or double the rate costs 19
cdef double KNOWN_NATS = 20  # for the rate last proved; empirical: faint beats against noise
cdef double KNOWN_MEMORY_S = 120  # a sleeper's rate holds for about this long
cdef double SAME_LOG_RATIO = 0.08  # periods this close are one rate; a beat in 10 s is 0.09
cdef double PAIRED_DISCOUNT = 1.3  # a train that may hold pairs explains as much as its double
cdef double SHAPES_DISCOUNT = 2.2  # a doubtful second shape explains more than one shape can
cdef double RIVAL_MARGIN_NATS = 2  # keeps near-equal trains from taking turns
cdef double HOPELESS_SHARE = 0.4  # of a sure train's evidence: refining will not close that gap
cdef double ROUND_NATS = 20  # empirical: a rival's second round seldom gains more than this
cdef double ROUND_SHARE = 0.3  # and this much of the held evidence, as plainer beats gain more
cdef double PAIRS_SHARE = 0.2  # of the held evidence: every second beat still explains this much
cdef double NATS_PER_WAIT_S = 25  # of merit over no heart; empirical: work against coverage
cdef double WAIT_SHARE = 0.25  # of the time held, as a young train's shape is still being learned
cdef double LONGEST_WAIT_S = 10  # half of the scored rows are new by then
cdef double MATCH_GAIN = 0.3  # per review: one look at faint beats is too noisy to withhold them by
cdef int REVIEW_S = 5  # a quarter of the scored rows are new by then
cdef int YOUNG_S = 20  # until all the scored rows are new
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
        self.known_period = USUAL_PERIOD_S * FEATURE_RATE_HZ
        self.reader = RateReader(self.features)

    cdef void restart(self) noexcept nogil:
        self.features.restart()
        self.search.restart()
        self.forget()

    cdef void forget(self) noexcept nogil:
        self.held.count = self.runner_up.count = 0
        self.locked = False

    cdef void stand_by(self) noexcept nogil:
        """In place of `update`: keeps the history, so that a lock then takes only seconds."""
        self.advance()
        self.forget()

    cdef int advance(self) noexcept nogil:
        cdef int shift = self.features.advance()
        self.search.accumulate(shift)
        self.known_nats *= exp(-1 / KNOWN_MEMORY_S)
        return shift

    cdef void update(self, double breathing_rate) noexcept nogil:
        """`breathing_rate` is a rough one, or 0 if none is known."""
        cdef int shift = self.advance()
        cdef bint changed = self.mute_lanes(breathing_rate)
        self.breathing_rate = breathing_rate
        age(&self.held, shift, self.features.first)
        age(&self.runner_up, shift, self.features.first)
        if END - self.features.first < 4 * FEATURE_RATE_HZ:
            return
        self.seconds_held += 1
        self.unreviewed_s += 1
        if changed or self.unreviewed_s >= self.review_s() or not (
            self.aligner.extend(&self.held, shift)
        ):
            self.review()

    cdef int review_s(self) noexcept nogil:
        """The time between reviews: the plainer the train, the longer it is only extended."""
        cdef int least_s = REVIEW_S if self.is_sure() else 1
        cdef double wait_s
        if not (self.gave_rate and self.is_undisputed()) or self.held.two_shapes:
            return least_s
        wait_s = 1 + (self.merit(&self.held) - NO_HEART_NATS) / NATS_PER_WAIT_S
        return max(least_s, <int>min(wait_s, WAIT_SHARE * self.seconds_held, LONGEST_WAIT_S))

    cdef bint is_undisputed(self) noexcept nogil:
        return (
            self.locked
            and self.held.count >= 4
            and self.held.pairing < 1
            and not self.must_beat_half()
            and self.runner_up.count == 0
        )

    cdef bint is_sure(self) noexcept nogil:
        return (
            self.is_undisputed()
            and self.held.evidence > SURE_NATS
            and self.seconds_held > 2 * REVIEW_S
        )

    cdef void review(self) noexcept nogil:
        """Refines the trains in hand, and tries new ones: a fresh one, the double and the half."""
        cdef bint seeks_known = self.known_nats > DOUBT_NATS and not self.locked
        self.unreviewed_s, self.turn = 0, (self.turn + 1) % 4
        self.aligner.refine(&self.held)
        self.rival, self.runner_up.count = self.runner_up, 0
        if self.rival_aligner.refine(&self.rival):
            self.compare()
        if not self.locked or self.turn % 2 or self.held.count == 0:
            if self.search.propose(
                &self.rival,
                period_of(&self.held) if self.held.count else 0,
                self.known_period if seeks_known else 0,
            ):
                self.challenge()
        if self.is_likely() and (not self.locked or self.turn == 0 or self.held.pairing > 1):
            if self.aligner.split(&self.held, &self.rival):
                self.challenge()
        if self.is_likely() and (not self.locked or self.turn == 2 or self.must_beat_half()):
            if self.aligner.thin(&self.held, &self.rival, self.must_beat_half()):
                self.challenge()
        if self.is_likely():
            self.aligner.describe(&self.held)
            self.neighbour_match += (MATCH_GAIN if self.locked else 1) * (
                max(0.0, self.held.neighbour_match) - self.neighbour_match
            )
        self.locked = self.is_likely()
        self.remember()

    cdef bint is_likely(self) noexcept nogil:
        return self.held.count > 0 and (
            self.held.evidence > LEAST_NATS and self.merit(&self.held) > NO_HEART_NATS
        )

    cdef void remember(self) noexcept nogil:
        """A rate is known by what the train proves on its own, so that it cannot hold itself up."""
        cdef double nats, period
        cdef bint same
        if self.held.count == 0 or self.held.pairing > 1:
            return
        nats, period = min(KNOWN_NATS, own_merit(&self.held)), period_of(&self.held)
        same = fabs(log(period / self.known_period)) < SAME_LOG_RATIO
        if nats > (0 if same else self.known_nats):
            self.known_nats, self.known_period = max(nats, self.known_nats), period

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

    cdef void challenge(self) noexcept nogil:
        """Refines the rival and compares it, and then its double if it looks like pairs."""
        cdef Train paired
        if not self.rival_aligner.refine(&self.rival) or self.is_rival_hopeless():
            return
        if not self.rival_aligner.refine(&self.rival):
            return
        self.compare()
        paired = self.rival
        if (
            paired.pairing > 1
            and not paired.two_shapes
            and (
                self.held.count == 0
                or paired.evidence > PAIRS_SHARE * max(self.held.evidence, LEAST_NATS)
            )
            and self.rival_aligner.split(&paired, &self.rival)
            and self.rival_aligner.refine(&self.rival)
            and self.rival_aligner.refine(&self.rival)
        ):
            self.compare()

    cdef bint is_rival_hopeless(self) noexcept nogil:
        """After its first round. Merit undervalues pairs, so they are judged by their evidence."""
        cdef double hope = self.merit(&self.rival), evidence = max(0.0, self.held.evidence)
        if self.held.count == 0:
            return False
        if self.is_sure() and self.rival.evidence < evidence * (
            HOPELESS_SHARE if differ(&self.rival, &self.held) else 1
        ):
            return True
        if self.must_beat_half() or self.held.two_shapes:
            return False
        if self.held.pairing > 1 and period_of(&self.rival) < period_of(&self.held):
            return False
        if self.rival.pairing > 1 or self.rival.two_shapes:
            hope = max(hope, self.rival.evidence)
        return hope + ROUND_NATS + ROUND_SHARE * evidence < max(
            self.merit(&self.held), NO_HEART_NATS
        )

    cdef void compare(self) noexcept nogil:
        """The better of the rival and the held train is held. The other may be the runner-up."""
        cdef Train loser = self.rival
        if self.held.count == 0 or (
            self.merit(&self.rival) > self.merit(&self.held) + RIVAL_MARGIN_NATS
        ):
            loser, self.held = self.held, self.rival
            if not self.aligner.refine(&self.held):
                return
            if loser.count == 0 or differ(&loser, &self.held):
                self.locked, self.seconds_held = False, 0
        if self.runner_up.count and not differ(&self.runner_up, &self.held):
            self.runner_up.count = 0
        if (
            loser.count
            and differ(&loser, &self.held)
            and self.merit(&loser) > (self.merit(&self.runner_up) if self.runner_up.count else 0)
            and self.lead_over(self.merit(&loser)) < DECIDED_LOG_ODDS
        ):
            self.runner_up = loser

    cdef double merit(self, const Train* train) noexcept nogil:
        cdef double distance = log(period_of(train) / self.known_period) / SAME_LOG_RATIO
        return own_merit(train) + self.known_nats * exp(-distance * distance / 2)

    cdef double lead_over(self, double merit) noexcept nogil:
        """The log odds of the held train against another story."""
        return (self.merit(&self.held) - merit) / (
            DOUBT_NATS + DOUBT_SHARE * max(0.0, self.held.evidence)
        )

    cdef bint must_beat_half(self) noexcept nogil:
        """Then every review tries half the rate. Alike sounds show only by losing to it."""
        if self.seconds_held < YOUNG_S:
            return is_as_fast_as_sounds(&self.held)
        return may_be_double(&self.held)

    cdef void report(self, Report* report) noexcept nogil:
        cdef double odds_against
        self.gave_rate = False
        # Two shapes fit almost anything for a moment.
        if not self.locked or self.seconds_held < (REVIEW_S if self.held.two_shapes else 1):
            return
        if (
            may_be_half(&self.held)
            or may_be_double(&self.held)
            or is_breath(&self.held, self.neighbour_match, self.breathing_rate)
            or is_tone(&self.held, self.has_tone)
        ):
            return
        odds_against = exp(-self.lead_over(NO_HEART_NATS))
        if self.runner_up.count:
            odds_against += exp(-self.lead_over(self.merit(&self.runner_up)))
        self.reader.read(&self.held, self.aligner, 1 / (1 + odds_against), report)
        self.gave_rate = report.heart_rate > 0


cdef void age(Train* train, int shift, int first_row) noexcept nogil:
    cdef int k, kept = 0
    for k in range(train.count):
        if train.row[k] - shift >= first_row:
            train.row[kept] = train.row[k] - shift
            kept += 1
    train.count = kept


cdef bint differ(const Train* one, const Train* other) noexcept nogil:
    return fabs(log(period_of(one) / period_of(other))) > 1.5 * SAME_LOG_RATIO


cdef double own_merit(const Train* train) noexcept nogil:
    cdef double period_s = period_of(train) / FEATURE_RATE_HZ
    cdef double discount = SHAPES_DISCOUNT if train.two_shapes else PAIRED_DISCOUNT
    return (
        train.evidence / clamp(train.pairing, 1, discount)
        - UNUSUAL_NATS * log(period_s / USUAL_PERIOD_S) ** 2
    )

"""Moves a train's beats to where its own template and rhythm say that they are."""

cimport cython
from libc.math cimport INFINITY, fabs, hypot, log, pow

from cyfilters.dsp.numeric cimport peak_offset
from cyfilters.heart.features cimport END, FEATURE_RATE_HZ, LEVEL_REACH
from cyfilters.heart.rhythm cimport EARLY, ERRATIC, KINDS, STEADY
from cyfilters.heart.train cimport (
    LONGEST_PERIOD, MAX_BEATS, SCORED_ROWS, SHORTEST_PERIOD, is_plausible, scored_from,
)

cdef double SECOND_SHAPE_CHANCE = 0.45  # of an early beat: every third beat or more
cdef double BETWEEN_SHAPES_SD_S = 0.04  # each shape peaks at its own delay after the R wave
# Beats that may go anywhere find likeness in noise too. Empirical: false rates against faint ones.
cdef double NOISE_NATS = 280  # over the scored rows, per unit of irregularity
cdef double FREE_IRREGULARITY = 0.13  # beyond it, noise gains no more
cdef double MAX_CHANGE = 0.25  # of an interval, so that one early beat is not a rhythm
# The slower a cycle, the likelier that a sound in its diastole is a second beat.
cdef double PAIRED_CYCLE_S = 1.03  # here a sound as loud as the first is even odds
cdef double PAIRED_EXPONENT = 6  # empirical: slow hearts against bigeminy
cdef double TWIN_MISMATCH = 0.14  # empirical: two beats differ less, and two sounds more
cdef double CLEARLY_PAIRED = 1.8  # between 1 and this, neither rate is published
cdef double QUIET_SHARE = 0.14  # of the first sound; the ventricles' filling alone is this loud


@cython.final
cdef class Aligner:
    def __init__(self, BeatFeatures features not None):
        self.features = features
        self.template, self.early_template = Template(features), Template(features)
        self.rhythm, self.paths = Rhythm(), Paths()

    cdef bint refine(self, Train* train) noexcept nogil:
        """One round of learning shape and rhythm, and placing the beats. False if none are left."""
        cdef int start = scored_from(self.features.first)
        cdef const float** ratio = self.paths.lattice.ratio
        if not is_plausible(train):
            train.count = 0
            return False
        self.rhythm.fit(train)
        self.two_shapes = train.two_shapes = self.learn_two_shapes(train, start)
        if not self.two_shapes:
            self.template.learn(train, <int>(self.rhythm.period + 0.5))
            self.template.match(train, start)
            train.timing_sd_s = self.template.timing_sd_s
            train.pairing = max(
                self.pairing(), TWIN_MISMATCH / (1 + 1e-9 - self.template.twin_match())
            )
        ratio[STEADY] = ratio[EARLY] = ratio[ERRATIC] = &self.template.ratio[0]
        if self.two_shapes:
            ratio[EARLY] = &self.early_template.ratio[0]
        self.paths.expect(self.rhythm, self.template.overlap, self.template.length)
        self.paths.begin(self.rhythm, start)
        train.evidence = self.paths.sum_from(start)
        if not self.place(train):
            return False
        train.evidence -= NOISE_NATS * self.irregularity(train) * (END - start) / SCORED_ROWS
        return True

    cdef bint extend(self, Train* train, int shift) noexcept nogil:
        """Adds the newest rows, by the shape and rhythm that `refine` found. The evidence stays."""
        cdef int first = END - shift - LEVEL_REACH - self.template.length
        self.template.match_again(shift, first)
        if self.two_shapes:
            self.early_template.match_again(shift, first)
        self.paths.slide(shift)
        self.paths.sum_from(first)
        return self.place(train)

    cdef bint learn_two_shapes(self, Train* train, int start) noexcept nogil:
        """False unless early beats are frequent enough to teach a shape of their own."""
        cdef Train[2] parts
        cdef char[MAX_BEATS] part_of
        cdef Train* part
        cdef int k, length = <int>self.rhythm.coupling, cycle = <int>(2 * self.rhythm.period)
        if self.rhythm.early_chance < SECOND_SHAPE_CHANCE or length < SHORTEST_PERIOD + 5:
            return False
        parts[0].count = parts[1].count = 0
        for k in range(train.count):
            part_of[k] = self.rhythm.is_early(train, k)
            part = &parts[<int>part_of[k]]
            part.row[part.count] = train.row[k]
            part.count += 1
        if min(parts[0].count, parts[1].count) < 3:
            return False
        train.pairing = 0
        for k in range(2 if cycle <= LONGEST_PERIOD else 0):  # either may be the only real beat
            self.template.listen(&parts[k], cycle)
            train.pairing = max(train.pairing, CLEARLY_PAIRED / (self.pairing() + 1e-9))
        self.template.learn(&parts[0], length)
        self.template.match(&parts[0], start)
        self.early_template.learn(&parts[1], length)
        self.early_template.match(&parts[1], start)
        train.timing_sd_s = hypot(self.template.timing_sd_s, BETWEEN_SHAPES_SD_S)
        for k in reversed(range(train.count)):  # learning shifted each part
            part = &parts[<int>part_of[k]]
            part.count -= 1
            train.row[k] = part.row[part.count]
        return True

    cdef double pairing(self) noexcept nogil:
        """Over 1 if the cycle that the template last listened to is likelier two beats than one."""
        cdef double even_odds = pow(
            PAIRED_CYCLE_S * FEATURE_RATE_HZ / self.template.cycle, PAIRED_EXPONENT
        )
        return self.template.diastole_share() / max(QUIET_SHARE, even_odds)

    cdef double irregularity(self, const Train* train) noexcept nogil:
        """The mean change of an interval, as a share. In bigeminy, from the last but one."""
        cdef int k, apart = 1 + self.two_shapes
        cdef double total = 0, now, before
        for k in range(self.first + apart + 1, train.count):
            now = train.row[k] - train.row[k - 1]
            before = train.row[k - apart] - train.row[k - apart - 1]
            total += min(2 * fabs(now - before) / (now + before), MAX_CHANGE)
        return min(total / (train.count - self.first - apart - 1), FREE_IRREGULARITY)

    cdef bint place(self, Train* train) noexcept nogil:
        """Beats older than the scored rows stay, and go on shaping the template."""
        cdef int[MAX_BEATS] newest_first
        cdef int k, row, node, found = self.paths.find_best(newest_first)
        cdef double apart = max(<double>SHORTEST_PERIOD, 0.6 * self.rhythm.period)
        if found < 4:
            train.count = 0
            return False
        self.first = 0
        while self.first < min(train.count, MAX_BEATS - found) and (
            train.row[self.first] < newest_first[found - 1] // KINDS - apart
        ):
            self.first += 1
        train.count = self.first + found
        for k in range(self.first, train.count):
            node = newest_first[train.count - 1 - k]
            row = train.row[k] = node // KINDS
            train.match[k] = log(self.paths.lattice.ratio[node % KINDS][row])
            train.offset[k] = self.place_of(node) - row
        if not is_plausible(train):
            train.count = 0
        return train.count > 0

    cdef double place_of(self, int node) noexcept nogil:
        """To a fraction of a row."""
        cdef int row = node // KINDS
        cdef const float* response = &self.template.response[row - 1]
        if self.two_shapes and node % KINDS == EARLY:
            response = &self.early_template.response[row - 1]
        if not self.paths.start < row < END:
            return row
        return row + peak_offset(response[0], response[1], response[2])

    cdef void describe(self, Train* train) noexcept nogil:
        """After `refine`: the measures that only a train about to be read needs."""
        cdef const float* response = self.template.response
        cdef double on_beats = 1e-9, between = 0
        cdef int k
        for k in range(self.first + 1, train.count):
            between += response[self.best_between(train.row[k - 1], train.row[k])]
            on_beats += response[train.row[k]]
        train.midway_match = between / on_beats
        train.sharpness = self.template.sharpness()
        train.neighbour_match = self.template.neighbour_match(
            train, self.first, 1 + self.two_shapes
        )

    cdef int best_between(self, int earlier, int later) noexcept nogil:
        """The row of the highest response in the middle half of an interval."""
        cdef const float* response = self.template.response
        cdef Py_ssize_t row, quarter = (later - earlier) // 4, best = earlier + quarter
        for row in range(earlier + quarter, later - quarter):
            if response[row] > response[best]:
                best = row
        return best

    cdef bint split(self, const Train* train, Train* doubled) noexcept nogil:
        """After `refine`: a train with one more beat in each interval, where that fits best."""
        cdef int k, lag, best = 0, period = <int>self.rhythm.period
        cdef int margin = max(<int>SHORTEST_PERIOD, period // 4)
        cdef double total, top = -INFINITY
        if period < 2 * margin:
            return False
        for lag in range(margin, period - margin + 1):
            total = 0
            for k in range(self.first, train.count - 1):
                total += self.template.response[min(train.row[k] + lag, END)]
            if total > top:
                top, best = total, lag
        # A second shape does not match the first, so its usual places are tried too.
        if self.splits % 3 and train.pairing > 0.5:
            best = period * (self.splits % 3) // 3
        self.splits = (self.splits + 1) % 3
        doubled.count = 0
        for k in range(max(0, train.count - MAX_BEATS // 2), train.count - 1):
            doubled.row[doubled.count] = train.row[k]
            doubled.count += 1
            if train.row[k] + best <= train.row[k + 1] - SHORTEST_PERIOD:
                doubled.row[doubled.count] = train.row[k] + best
                doubled.count += 1
        return True

    cdef bint thin(self, const Train* train, Train* fewer, bint by_half) noexcept nogil:
        """After `refine`: a train without every second or third beat, whichever match worst."""
        cdef double[5] totals = [0, 0, 0, 0, 0]  # by place in two, then by place in three
        cdef int k, worst = 0, stride
        for k in range(self.first, train.count):
            totals[k % 2] += 2 * train.match[k]
            totals[2 + k % 3] += 3 * train.match[k]
        for k in range(2 if by_half else 5):
            if totals[k] < totals[worst]:
                worst = k
        stride = 2 if worst < 2 else 3
        worst -= 0 if worst < 2 else 2
        fewer.count = 0
        for k in range(train.count):
            if k % stride != worst:
                fewer.row[fewer.count] = train.row[k]
                fewer.count += 1
        return is_plausible(fewer)

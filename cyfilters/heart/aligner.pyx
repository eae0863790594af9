"""Moves a train's beats to where its own template and a steady rhythm say that they are."""

cimport cython
from libc.math cimport INFINITY, exp, log, sqrt

from cyfilters.dsp.numeric cimport clamp, peak_offset
from cyfilters.heart.features cimport END
from cyfilters.heart.train cimport MAX_BEATS, SCORED_ROWS, is_plausible, median_period, scored_from

cdef double HIDDEN_BEAT_SHARE = 0.1  # beats that a twitch covers cost the train little
cdef double MAX_LOG_RATIO = 200
# An interval against the median: its limits, and the SD of its log.
cdef double SHORTEST_SHARE = 0.65
cdef double LONGEST_SHARE = 1.45
cdef double USUAL_SPREAD = 0.04
cdef double USUAL_SPREAD_BEATS = 10
cdef double MIN_SPREAD = 0.025
cdef double MAX_SPREAD = 0.05
# Random knocks can be strung into a train too, but only into an irregular one.
cdef double IRREGULARITY_COST = 1500


@cython.final
cdef class Aligner:
    def __init__(self, BeatFeatures features not None):
        self.features = features
        self.template = Template(features)

    cdef bint refine(self, Train* train) noexcept nogil:
        """One round of learning the shape and placing the beats. False if no train is left."""
        cdef int row
        if not is_plausible(train):
            train.count = 0
            return False
        self.start = scored_from(self.features.first)
        self.period = median_period(train)
        self.template.learn(train, <int>(self.period + 0.5))
        self.template.match(train, self.start)
        for row in range(self.start, END):
            self.ratio[row] = HIDDEN_BEAT_SHARE + (1 - HIDDEN_BEAT_SHARE) * exp(
                clamp(self.template.log_ratio[row], -20, MAX_LOG_RATIO)
            )
            self.match[row] = log(self.ratio[row])
        self.make_prior(train)
        self.find_best_path(train)
        if not is_plausible(train):
            train.count = 0
            return False
        train.evidence = self.sum_over_paths() - (
            IRREGULARITY_COST * train.irregularity ** 2 * (END - self.start) / SCORED_ROWS
        )
        return True

    cdef void make_prior(self, const Train* train) noexcept nogil:
        """Student's t with five degrees of freedom, which leaves room for an early beat."""
        cdef double variance = USUAL_SPREAD_BEATS * USUAL_SPREAD ** 2, total = 0
        cdef int k, interval
        for k in range(1, train.count):
            variance += log((train.row[k] - train.row[k - 1]) / self.period) ** 2
        variance = clamp(
            variance / (train.count - 1 + USUAL_SPREAD_BEATS), MIN_SPREAD ** 2, MAX_SPREAD ** 2
        )
        self.shortest = <int>(SHORTEST_SHARE * self.period)
        self.longest = <int>(LONGEST_SHARE * self.period) + 1
        for interval in range(self.longest + 1):
            self.prior[interval] = 0
        for interval in range(self.shortest, self.longest + 1):
            self.log_prior[interval] = -3 * log(1 + log(interval / self.period) ** 2 / variance / 5)
            self.prior[interval] = exp(self.log_prior[interval])
            total += self.prior[interval]
        for interval in range(self.shortest, self.longest + 1):
            self.prior[interval] /= total

    cdef void find_best_path(self, Train* train) noexcept nogil:
        """Viterbi. Beats older than the scored rows stay, and go on shaping the template."""
        cdef int[MAX_BEATS] newest_first
        cdef int row, interval, chosen = 0, found = 0, old = 0, k
        cdef float top, score
        for row in range(self.start - self.longest, self.start):
            self.best[row] = 0
        for row in range(self.start, END):
            top = -INFINITY
            for interval in range(self.shortest, self.longest + 1):
                top = max(top, self.best[row - interval] + self.log_prior[interval])
            self.best[row] = top + self.match[row]

        row = END
        while True:
            top = -INFINITY
            for interval in range(1 if row == END else self.shortest, self.longest + 1):
                score = self.best[row - interval]
                if row < END or interval > self.period:  # the next beat may be yet to come
                    score += self.log_prior[interval]
                if score > top:
                    top, chosen = score, interval
            row -= chosen
            if row < self.start:
                break
            newest_first[found] = row
            found += 1
        if found < 4:
            train.count = 0
            return

        while old < min(train.count, MAX_BEATS - found) and (
            train.row[old] < newest_first[found - 1] - self.shortest
        ):
            old += 1
        for k in range(found):
            train.row[old + k] = newest_first[found - 1 - k]
        train.count = old + found
        self.describe(train, old)

    cdef void describe(self, Train* train, int first) noexcept nogil:
        cdef const float* log_ratio = self.template.log_ratio
        cdef const float* response = self.template.response
        cdef double on_beats = 1e-9, between = 0, changes = 0, top
        cdef int k, row, interval, other
        for k in range(first, train.count):
            row = train.row[k]
            train.match[k] = self.match[row]
            train.offset[k] = 0
            if self.start < row < END - 1:
                train.offset[k] = peak_offset(
                    log_ratio[row - 1], log_ratio[row], log_ratio[row + 1]
                )
            if k == first:
                continue
            interval, top = row - train.row[k - 1], -INFINITY
            for other in range(row - interval + interval // 4, row - interval // 4):
                top = max(top, response[other])
            on_beats += response[row]
            between += top
            train.between[k] = top
            if k > first + 1:
                changes += log(<double>interval / (train.row[k - 1] - train.row[k - 2])) ** 2
        train.midway_match = between / on_beats
        train.between[first] = 0
        for k in range(first + 1, train.count):
            train.between[k] *= (train.count - first - 1) / on_beats
        train.twin_match = self.template.twin_match()
        train.sharpness = self.template.sharpness()
        train.neighbour_match = self.template.neighbour_match(train, first)
        train.irregularity = sqrt(changes / (2 * (train.count - first - 2)))

    cdef double sum_over_paths(self) noexcept nogil:
        """The forward algorithm: log-likelihood of any such train against none."""
        cdef double log_scale = 0, total, waiting = 1
        cdef int row, interval
        for row in range(self.start - self.longest, self.start):
            self.forward[row] = 1 / self.period
        for row in range(self.start, END):
            total = 0
            for interval in range(self.shortest, self.longest + 1):
                total += self.prior[interval] * self.forward[row - interval]
            total *= self.ratio[row]
            self.forward[row] = total
            if total > 1e50:
                log_scale += log(total)
                for interval in range(self.longest + 1):
                    self.forward[row - interval] /= total
        total = 1e-300
        for interval in range(self.longest + 1):
            waiting -= self.prior[interval]
            total += max(0.0, waiting) * self.forward[END - 1 - interval]
        return log_scale + log(total)

"""Every way to place beats on the rows from `start` on: the best one, and their sum."""

cimport cython
from libc.math cimport INFINITY, exp, expf, log, logf

from cyfilters.dsp.numeric cimport blocks_in, clamp
from cyfilters.dsp.vectors cimport (
    Doubles, Floats, as_doubles, as_floats, doubles_of, floats_of, larger, sum_of_doubles,
)
from cyfilters.heart.features cimport END
from cyfilters.heart.train cimport MAX_BEATS, SCORED_ROWS, SHORTEST_PERIOD

cdef enum:
    # No interval is this short, so these many rows do not depend on each other, and vectorise.
    BLOCK = 8

cdef float HIDDEN_BEAT_SHARE = 0.1  # beats that a twitch covers cost the train little
cdef float DECIDED_LOG_RATIO = 12  # beyond this either way, one of the two terms is negligible
cdef double MAX_LOG_RATIO = 200  # keeps the forward algorithm's products finite
cdef double SHORTEST_SHARE = 0.65  # of the median interval: an early beat, but not half of one
cdef double LONGEST_SHARE = 1.45  # the pause after an early beat, but not a missed one
cdef double USUAL_LOG_SD = 0.04  # of an interval: a resting heart varies by about 4%
cdef double PRIOR_BEATS = 10  # the weight of that prior, which steadies a short train
cdef double MIN_LOG_SD = 0.025  # about one row, to which beats are placed
cdef double MAX_LOG_SD = 0.05  # empirical: a looser rhythm strings noise into trains


@cython.final
cdef class Paths:
    cdef void expect(self, const Train* train, double period) noexcept nogil:
        """Student's t with five degrees of freedom, which leaves room for an early beat."""
        cdef double variance = PRIOR_BEATS * USUAL_LOG_SD ** 2, total = 0, base
        cdef int k, interval
        for k in range(1, train.count):
            variance += logf((train.row[k] - train.row[k - 1]) / period) ** 2
        variance = clamp(
            variance / (train.count - 1 + PRIOR_BEATS), MIN_LOG_SD ** 2, MAX_LOG_SD ** 2
        )
        self.period, self.shortest = period, <int>(SHORTEST_SHARE * period)
        self.longest = <int>(LONGEST_SHARE * period) + 1
        for interval in range(self.shortest):
            self.prior[interval] = 0
        for interval in range(self.shortest, self.longest + 1):
            base = 1 + logf(interval / period) ** 2 / variance / 5
            self.log_prior[interval] = -3 * logf(base)
            self.prior[interval] = 1 / (base * base * base)
            total += self.prior[interval]
        for interval in range(self.shortest, self.longest + 1):
            self.prior[interval] /= total

    cdef void weigh(self, const float* log_ratio, int start) noexcept nogil:
        """A beat is either hidden, or as likely as `log_ratio` says."""
        cdef float hidden = HIDDEN_BEAT_SHARE, seen = 1 - hidden, ratio
        cdef float log_hidden = logf(hidden), log_seen = logf(seen)
        cdef Py_ssize_t row
        self.start = start
        for row in range(start, END):
            if log_ratio[row] < -DECIDED_LOG_RATIO:
                self.ratio[row], self.match[row] = hidden, log_hidden
            elif log_ratio[row] > DECIDED_LOG_RATIO:
                self.match[row] = log_seen + min(log_ratio[row], MAX_LOG_RATIO)
                self.ratio[row] = exp(self.match[row])
            else:
                ratio = hidden + seen * expf(log_ratio[row])
                self.ratio[row], self.match[row] = ratio, logf(ratio)

    cdef int find_best(self, bint anchored, int* newest_first) noexcept nogil:
        """Viterbi; returns the count. An `anchored` path leads from a beat just before `start`."""
        cdef Py_ssize_t block, row, interval, chosen = 0
        cdef int found = 0
        cdef float top, score
        for row in range(self.start - self.longest, self.start):
            self.best[row] = -INFINITY if anchored else 0
        self.best[self.start - 1] = 0
        for block in range(blocks_in(END - self.start, BLOCK)):
            row = self.start + block * BLOCK
            step_best(
                &self.best[row], &self.match[row], self.log_prior, self.shortest, self.longest
            )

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
                return found
            newest_first[found] = row
            found += 1

    cdef double sum_over_all(self) noexcept nogil:
        """The forward algorithm: log-likelihood of any such train against none."""
        cdef double log_scale = 0, total, shrink, waiting = 1
        cdef Py_ssize_t block, row, interval, k
        for row in range(self.start - self.longest, self.start):
            self.forward[row] = 1 / self.period
        for block in range(blocks_in(END - self.start, BLOCK)):
            row = self.start + block * BLOCK
            total = step_forward(
                &self.forward[row], &self.ratio[row], self.prior, self.shortest, self.longest
            )
            if total > 1e50:
                log_scale += log(total)
                shrink = 1 / total
                for k in range(row - self.longest - 1, row + BLOCK):
                    self.forward[k] *= shrink
        total = 1e-300
        for interval in range(self.longest + 1):
            waiting -= self.prior[interval]
            total += max(0.0, waiting) * self.forward[END - 1 - interval]
        return log_scale + log(total)

    def solve(self, log_ratios, double period):
        """For tests: the best path, the log of the sum, and each interval's probability."""
        cdef Train train
        cdef int[MAX_BEATS] newest_first
        cdef float[ROWS] padded
        cdef int k, found, start = END - len(log_ratios)
        if not (len(log_ratios) <= SCORED_ROWS and SHORTEST_PERIOD <= period <= LONGEST_PERIOD):
            raise ValueError("too many rows, or a period out of range")
        for k in range(start, END):
            padded[k] = log_ratios[k - start]
        train.count = 1
        self.expect(&train, period)
        self.weigh(padded, start)
        found = self.find_best(False, newest_first)
        path = [newest_first[k] - start for k in reversed(range(found))]
        return path, self.sum_over_all(), [self.prior[k] for k in range(self.longest + 1)]


cdef inline void step_best(
    float* best, const float* match, const float* log_prior, Py_ssize_t shortest, Py_ssize_t longest
) noexcept nogil:
    cdef Floats[BLOCK / 4] top
    cdef Py_ssize_t interval, k
    for k in range(BLOCK // 4):
        top[k] = floats_of(-INFINITY)
    for interval in range(shortest, longest + 1):
        for k in range(BLOCK // 4):
            top[k] = larger(top[k], as_floats(best - interval)[k] + floats_of(log_prior[interval]))
    for k in range(BLOCK // 4):
        as_floats(best)[k] = top[k] + as_floats(match)[k]


cdef inline double step_forward(
    double* forward, const double* ratio, const double* prior,
    Py_ssize_t shortest, Py_ssize_t longest,
) noexcept nogil:
    """Returns the block's sum."""
    cdef Doubles[BLOCK / 2] sums
    cdef Doubles total = doubles_of(0)
    cdef Py_ssize_t interval, k
    for k in range(BLOCK // 2):
        sums[k] = doubles_of(0)
    for interval in range(shortest, longest + 1):
        for k in range(BLOCK // 2):
            sums[k] += doubles_of(prior[interval]) * as_doubles(forward - interval)[k]
    for k in range(BLOCK // 2):
        as_doubles(forward)[k] = sums[k] * as_doubles(ratio)[k]
        total += as_doubles(forward)[k]
    return sum_of_doubles(total)

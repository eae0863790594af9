"""Proposes fresh trains, from the peaks of the features' autocorrelation."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, fmod, log, sqrt
from libc.string cimport memset

from cyfilters.dsp.numeric cimport blocks_in
from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of, sum_of_floats
from cyfilters.heart.features cimport COUNTS_PER_UNIT, END
from cyfilters.heart.products cimport LAGS, SHORT_LAGS, correlate, correlate_lanes, to_counts
from cyfilters.heart.train cimport SHORTEST_PERIOD, scored_from

cdef double MEMORY_ROWS = 450  # 9 s; empirical: a steady peak against following a change
cdef double INTERVAL_LOG_SD = 0.06  # wider than a steady heart's, as the period is only a guess
cdef double ERRATIC_LOG_SD = 0.2  # as in fibrillation, whose autocorrelation has no peak
cdef int[3] ERRATIC_PERIODS = [40, 30, 50]  # rows; 75, 100 and 60 a minute
cdef double START_WITHIN_ROWS = 400  # 8 s, in which the period that was found still holds
cdef double GOLDEN_RATIO = 0.6180339887  # spreads the starting points evenly, with no randomness


cdef inline int lead_of(int period) noexcept nogil:
    """Rows of a beat's shape that come before the beat's own row."""
    return 2 * period // 5


@cython.final
cdef class PeriodSearch:
    def __init__(self, BeatFeatures features not None):
        self.features = features

    cdef void restart(self) noexcept nogil:
        memset(self.correlation, 0, sizeof(self.correlation))
        memset(self.lane_correlation, 0, sizeof(self.lane_correlation))
        self.rows_summed = 0

    cdef void accumulate(self, int new_rows) noexcept nogil:
        cdef double decay = exp(-new_rows / MEMORY_ROWS)
        cdef Floats[LAGS][2] sums
        cdef Floats* kept
        cdef Floats* dof = as_floats(self.features.dof)
        cdef Py_ssize_t block, longest, k, row = END - new_rows
        for block in range(blocks_in(LONGEST_PERIOD - SHORTEST_PERIOD + 2, LAGS)):
            longest = LONGEST_PERIOD - block * LAGS
            correlate_lanes(
                self.features.rows[row], self.features.rows[row - longest], new_rows, sums
            )
            for k in range(LAGS):
                kept = as_floats(self.lane_correlation[longest - k])
                kept[0] = floats_of(decay) * kept[0] + sums[k][0]
                kept[1] = floats_of(decay) * kept[1] + sums[k][1]
                self.correlation[longest - k] = sum_of_floats(
                    dof[0] * kept[0] + dof[1] * kept[1]
                )
        self.rows_summed = decay * self.rows_summed + new_rows

    cpdef double tonality(self, int lane) noexcept nogil:
        """RMS autocorrelation over all lags: 0.7 for a steady tone, far less for beats."""
        cdef double total = 0
        cdef int lag
        for lag in range(SHORTEST_PERIOD, LONGEST_PERIOD):
            total += self.lane_correlation[lag][lane] ** 2
        return sqrt(total / (LONGEST_PERIOD - SHORTEST_PERIOD)) / (self.rows_summed + 1)

    cdef bint propose(self, Train* train, double held_period, double hinted_period) noexcept nogil:
        """Tries another period and another start each time. Either period may be 0 for none."""
        cdef int period, k, room
        self.turn = (self.turn + 1) % 1200
        self.log_sd = INTERVAL_LOG_SD
        if self.turn % 4 == 0:
            period = self.pick_period(0, 0)
        elif self.turn % 4 == 2:
            period, self.log_sd = ERRATIC_PERIODS[self.turn // 4 % 3], ERRATIC_LOG_SD
        elif hinted_period and self.turn % 4 == 1:
            period = <int>(hinted_period + 0.5)
        else:
            period = self.pick_period(self.turn // 2 % 3, held_period)
        room = END - self.features.first - 2 * period
        if period == 0 or room < 0:
            return False
        train.count = 1
        train.row[0] = END - period - <int>(
            fmod(self.turn * GOLDEN_RATIO, 1) * min(START_WITHIN_ROWS, room)
        )
        memset(self.shape, 0, sizeof(self.shape))
        self.add_to_shape(train.row[0], period)
        self.grow(train, period, -1)
        for k in range(train.count // 2):
            train.row[k], train.row[train.count - 1 - k] = (
                train.row[train.count - 1 - k], train.row[k]
            )
        self.grow(train, period, 1)
        return True

    cdef int pick_period(self, int rank, double held_period) noexcept nogil:
        """The peak of that rank, or the lowest one there is; 0 if there is none."""
        cdef const double* r = self.correlation
        cdef double ceiling = INFINITY, top
        cdef int lag, chosen = 0
        for _ in range(rank + 1):
            top = -INFINITY
            for lag in range(SHORTEST_PERIOD, LONGEST_PERIOD):
                if r[lag - 1] < r[lag] >= r[lag + 1] and top < r[lag] < ceiling:
                    if fabs(lag - held_period) > INTERVAL_LOG_SD * lag:
                        top, chosen = r[lag], lag
            ceiling = top
        return chosen

    cdef void grow(self, Train* train, int period, int direction) noexcept nogil:
        """Adds one beat after another, each where it best matches those found so far."""
        cdef int oldest = scored_from(self.features.first)
        cdef int row = train.row[train.count - 1], lead = lead_of(period), interval, chosen = 0
        cdef double reach = exp(min(0.5, 3 * self.log_sd))
        cdef int shortest = <int>(period / reach), longest = <int>(period * reach) + 1, earliest
        cdef int[LONGEST_PERIOD + SHORT_LAGS] sums
        cdef double[LONGEST_PERIOD] cost
        cdef double top, score, per_count
        for interval in range(shortest, longest + 1):
            cost[interval - shortest] = (log(<double>interval / period) / self.log_sd) ** 2
        while oldest <= row + direction * period < END:
            earliest = row + (shortest if direction > 0 else -longest)
            correlate(
                self.shape_counts[0], self.features.counts[earliest - lead], period,
                longest - shortest + 1, sums,
            )
            top, per_count = -INFINITY, 1 / (sqrt(train.count) * COUNTS_PER_UNIT * COUNTS_PER_UNIT)
            for interval in range(shortest, longest + 1):
                score = per_count * sums[row + direction * interval - earliest]
                score -= cost[interval - shortest]
                if score > top:
                    top, chosen = score, interval
            row += direction * chosen
            train.row[train.count] = row
            train.count += 1
            self.add_to_shape(row, period)

    cdef void add_to_shape(self, int row, int period) noexcept nogil:
        cdef const float* beat = self.features.rows[row - lead_of(period)]
        cdef const Floats* dof = as_floats(self.features.dof)
        cdef Py_ssize_t i, k
        for i in range(period):
            for k in range(2):
                as_floats(self.shape[i])[k] += dof[k] * as_floats(beat + i * LANES)[k]
        to_counts(self.shape[0], period, COUNTS_PER_UNIT, self.shape_counts[0])

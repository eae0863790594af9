"""Proposes fresh trains, from the peaks of the features' autocorrelation."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, fmod, log, sqrt
from libc.string cimport memset

from cyfilters.heart.features cimport END
from cyfilters.heart.template cimport add_products, correlate
from cyfilters.heart.train cimport SHORTEST_PERIOD, lead_of, scored_from

cdef double MEMORY_ROWS = 450
cdef double INTERVAL_SPREAD = 0.06
cdef double START_WITHIN_ROWS = 400
cdef double GOLDEN_RATIO = 0.6180339887  # spreads the starting points evenly, with no randomness
cdef int[4] RANK_BY_TURN = [0, 1, 0, 2]


@cython.final
cdef class Scout:
    def __init__(self, BeatFeatures features not None):
        self.features = features

    cdef void restart(self) noexcept nogil:
        memset(self.correlation, 0, sizeof(self.correlation))
        memset(self.lane_correlation, 0, sizeof(self.lane_correlation))
        self.rows_heard = 0

    cdef void listen(self, int new_rows) noexcept nogil:
        cdef double decay = exp(-new_rows / MEMORY_ROWS)
        cdef float[LANES] sums
        cdef int lag, k, row = END - new_rows
        for lag in range(SHORTEST_PERIOD - 1, LONGEST_PERIOD + 1):
            memset(sums, 0, sizeof(sums))
            add_products(self.features.rows[row], self.features.rows[row - lag], new_rows, sums)
            self.correlation[lag] = 0
            for k in range(LANES):
                self.lane_correlation[lag][k] = decay * self.lane_correlation[lag][k] + sums[k]
                self.correlation[lag] += self.features.freedom[k] * self.lane_correlation[lag][k]
        self.rows_heard = decay * self.rows_heard + new_rows

    cpdef double tonality(self, int lane) noexcept nogil:
        """RMS autocorrelation over all lags: 0.7 for a steady tone, far less for beats."""
        cdef double total = 0
        cdef int lag
        for lag in range(SHORTEST_PERIOD, LONGEST_PERIOD):
            total += self.lane_correlation[lag][lane] ** 2
        return sqrt(total / (LONGEST_PERIOD - SHORTEST_PERIOD)) / (self.rows_heard + 1)

    cdef bint propose(self, Train* train, double known_period) noexcept nogil:
        """Tries another peak and another start each time. Mostly avoids `known_period`."""
        cdef int period, k, room
        self.turn = (self.turn + 1) % 1024
        period = self.pick_period(
            RANK_BY_TURN[self.turn % 4], known_period if self.turn % 4 else 0
        )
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

    cdef int pick_period(self, int rank, double known_period) noexcept nogil:
        """The peak of that rank, or the lowest one there is; 0 if there is none."""
        cdef const double* r = self.correlation
        cdef double ceiling = INFINITY, top
        cdef int lag, chosen = 0
        for _ in range(rank + 1):
            top = -INFINITY
            for lag in range(SHORTEST_PERIOD, LONGEST_PERIOD):
                if r[lag - 1] < r[lag] >= r[lag + 1] and top < r[lag] < ceiling:
                    if fabs(lag - known_period) > INTERVAL_SPREAD * lag:
                        top, chosen = r[lag], lag
            ceiling = top
        return chosen

    cdef void grow(self, Train* train, int period, int direction) noexcept nogil:
        """Adds one beat after another, each where it best matches those found so far."""
        cdef int oldest = scored_from(self.features.first)
        cdef int row = train.row[train.count - 1], lead = lead_of(period), interval, chosen = 0
        cdef double top, score
        while oldest <= row + direction * period < END:
            top = -INFINITY
            for interval in range(4 * period // 5, 6 * period // 5 + 2):
                score = correlate(
                    self.shape[0], self.features.rows[row + direction * interval - lead], period
                ) / sqrt(train.count) - (log(<double>interval / period) / INTERVAL_SPREAD) ** 2
                if score > top:
                    top, chosen = score, interval
            row += direction * chosen
            train.row[train.count] = row
            train.count += 1
            self.add_to_shape(row, period)

    cdef void add_to_shape(self, int row, int period) noexcept nogil:
        cdef int i, k
        for i in range(period):
            for k in range(LANES):
                self.shape[i][k] += (
                    self.features.freedom[k] * self.features.rows[row - lead_of(period) + i][k]
                )

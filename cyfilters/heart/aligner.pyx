"""Moves a train's beats to where its own template and a steady rhythm say that they are."""

cimport cython
from libc.math cimport INFINITY, logf, sqrt

from cyfilters.dsp.numeric cimport peak_offset
from cyfilters.heart.features cimport END, FEATURE_RATE_HZ, LEVEL_REACH
from cyfilters.heart.train cimport (
    CLEAR_MATCH, MAX_BEATS, SCORED_ROWS, is_plausible, is_stray, median_period, scored_from,
)

cdef double IRREGULARITY_NATS = 1500  # empirical: random knocks make only irregular trains


@cython.final
cdef class Aligner:
    def __init__(self, BeatFeatures features not None):
        self.features = features
        self.template, self.paths = Template(features), Paths()

    cdef bint refine(self, Train* train) noexcept nogil:
        """One round of learning the shape and placing the beats. False if no train is left."""
        cdef int[MAX_BEATS] newest_first
        cdef int found, start = scored_from(self.features.first)
        if not is_plausible(train):
            train.count = 0
            return False
        self.paths.expect(train, median_period(train))
        self.template.learn(train, <int>(self.paths.period + 0.5))
        self.template.match(train, start)
        self.paths.weigh(self.template.log_ratio, start)
        found = self.paths.find_best(False, newest_first)
        if found < 4:
            train.count = 0
            return False
        # Beats older than the scored rows stay, and go on shaping the template.
        self.first = 0
        while self.first < min(train.count, MAX_BEATS - found) and (
            train.row[self.first] < newest_first[found - 1] - self.paths.shortest
        ):
            self.first += 1
        self.place(train, newest_first, found)
        if not is_plausible(train):
            train.count = 0
            return False
        self.describe(train)
        train.evidence = self.paths.sum_over_all() - (
            IRREGULARITY_NATS * train.irregularity ** 2 * (END - start) / SCORED_ROWS
        )
        return True

    cdef bint extend(self, Train* train) noexcept nogil:
        """Adds the last second's beats, by the shape and rhythm that `refine` found for this train.

        False if one of them is unclear or has a stray beside it: the train must then be refined.
        """
        cdef int[MAX_BEATS] newest_first
        cdef int found, k, anchor = train.count - 1
        cdef int last_whole_row = END - self.template.period + self.template.lead
        while anchor > 0 and train.row[anchor] > last_whole_row - FEATURE_RATE_HZ - LEVEL_REACH:
            anchor -= 1
        self.template.match_again(train.row[anchor] + 1)
        self.paths.weigh(self.template.log_ratio, train.row[anchor] + 1)
        found = self.paths.find_best(True, newest_first)
        if found == 0 or anchor + found >= MAX_BEATS:
            return False
        self.first = anchor + 1
        self.place(train, newest_first, found)
        for k in range(self.first, train.count):
            train.between[k] = (
                self.best_between(train.row[k - 1], train.row[k]) / self.usual_response
            )
            if is_stray(train, k) or (
                train.row[k] <= last_whole_row and train.match[k] < CLEAR_MATCH
            ):
                return False
        return True

    cdef void vet(self, Train* train) noexcept nogil:
        """After `refine`: the measures that only a train about to be read needs."""
        train.twin_match = self.template.twin_match()
        train.sharpness = self.template.sharpness()
        train.neighbour_match = self.template.neighbour_match(train, self.first)

    cdef void place(self, Train* train, const int* newest_first, int found) noexcept nogil:
        cdef const float* log_ratio = self.template.log_ratio
        cdef int k, row
        train.count = self.first + found
        for k in range(self.first, train.count):
            row = train.row[k] = newest_first[train.count - 1 - k]
            train.match[k] = self.paths.match[row]
            train.offset[k] = 0
            if self.paths.start < row < END - 1:
                train.offset[k] = peak_offset(
                    log_ratio[row - 1], log_ratio[row], log_ratio[row + 1]
                )

    cdef void describe(self, Train* train) noexcept nogil:
        cdef double on_beats = 1e-9, between = 0, changes = 0, interval
        cdef int k, intervals = train.count - self.first - 1
        for k in range(self.first + 1, train.count):
            train.between[k] = self.best_between(train.row[k - 1], train.row[k])
            between += train.between[k]
            on_beats += self.template.response[train.row[k]]
            if k > self.first + 1:
                interval = train.row[k] - train.row[k - 1]
                changes += logf(interval / (train.row[k - 1] - train.row[k - 2])) ** 2
        self.usual_response = on_beats / intervals
        train.midway_match = between / on_beats
        train.irregularity = sqrt(changes / (2 * (intervals - 1)))
        train.between[self.first] = 0
        for k in range(self.first + 1, train.count):
            train.between[k] /= self.usual_response

    cdef float best_between(self, int earlier, int later) noexcept nogil:
        """The highest response in the middle half of an interval."""
        cdef float top = -INFINITY
        cdef Py_ssize_t row, quarter = (later - earlier) // 4
        for row in range(earlier + quarter, later - quarter):
            top = max(top, self.template.response[row])
        return top

"""The prior on beat times: a semi-Markov chain of steady, early and erratic beats.

Frequent early beats make bigeminy, and a run of erratic ones makes fibrillation.
"""

cimport cython
from libc.math cimport exp, log, sqrt

from cyfilters.dsp.numeric cimport clamp
from cyfilters.heart.train cimport SHORTEST_PERIOD, period_of

cdef int FITTED_BEATS = 30  # about the scored rows
cdef double PRIOR_BEATS = 4  # the weight of the usual figures against the train's own intervals
cdef double SINUS_LOG_SD = 0.035  # a resting heart varies by about this share
cdef double MIN_LOG_SD = 0.02  # about one row, to which beats are placed
cdef double MAX_LOG_SD = 0.05  # empirical: a looser rhythm strings noise into trains
cdef double EARLY_BELOW = 0.82  # of the period; breathing seldom shortens an interval so much
cdef double EARLY_CHANCE = 0.02  # per beat, in an old heart
cdef int SHORTEST_COUPLING = 22  # rows; sooner than 0.44 s, it may be the second heart sound
cdef double COUPLING_SHARE = 0.68  # of the period, before a usual early beat
cdef double PAUSE_SHARE = 1.25  # and after it; a full compensatory pause would be 1.32
cdef double DROPPED_CHANCE = 0.001  # per beat
cdef double SCATTER_LOG_SD = 0.2  # fibrillation varies by about a fifth
cdef int REFRACTORY_ROWS = 12  # 0.24 s; no ventricle beats again sooner
cdef double ERRATIC_SHARE = 0.05  # of old hearts
cdef double SWITCH_CHANCE = 0.003  # per beat, between steady and erratic


cdef struct Sums:
    double count, first, second  # of log intervals, about their prior centre


cdef inline void add(Sums* sums, double value) noexcept nogil:
    sums.count += 1
    sums.first += value
    sums.second += value * value


cdef inline double mean_of(const Sums* sums) noexcept nogil:
    return sums.first / (sums.count + 1)


cdef inline double sd_of(const Sums* sums) noexcept nogil:
    """Starts as wide as half of fibrillation's variance, with the weight of one interval."""
    cdef double squares = sums.second - sums.first * mean_of(sums)
    return sqrt((squares + SCATTER_LOG_SD ** 2 / 2) / (sums.count + 1))


@cython.final
cdef class Rhythm:
    def __init__(self):
        for interval in range(1, LONGEST_INTERVAL + 1):
            self.log_rows[interval] = log(interval)
        for k in range(STEPS):
            self.steps[k].source = self.steps[k].target = STEADY
        self.steps[COUPLING].target = self.steps[PAUSE].source = EARLY
        self.steps[SCATTER].source = self.steps[SCATTER].target = ERRATIC
        self.arrival[STEADY] = [1 - SWITCH_CHANCE, 0, SWITCH_CHANCE]
        self.arrival[EARLY] = [0, 1, 0]
        self.arrival[ERRATIC] = [SWITCH_CHANCE, 0, 1 - SWITCH_CHANCE]

    cdef void fit(self, const Train* train) noexcept nogil:
        """Sorts the train's intervals by length, and fits each kind's centre and spread."""
        cdef Sums coupling = Sums(0, 0, 0), pause = coupling, every = coupling
        cdef double value, early, centre, squares = PRIOR_BEATS * SINUS_LOG_SD ** 2, steady = 0
        cdef bint was_early = False
        cdef int k, rows
        self.period = period_of(train)
        centre = log(self.period)
        for k in range(max(1, train.count - FITTED_BEATS), train.count):
            rows = min(max(1, train.row[k] - train.row[k - 1]), <int>LONGEST_INTERVAL)
            value = self.log_rows[rows] - centre
            add(&every, value)
            if was_early:
                add(&pause, value - log(PAUSE_SHARE))
                was_early = False
            elif self.is_early(train, k):
                add(&coupling, value - log(COUPLING_SHARE))
                was_early = True
            else:
                squares += min(value * value, log(EARLY_BELOW) ** 2)
                steady += 1
        early = self.early_chance = (coupling.count + PRIOR_BEATS * EARLY_CHANCE) / (
            coupling.count + steady + PRIOR_BEATS
        )
        value = (1 - ERRATIC_SHARE) / (1 + early)
        self.share = [value, value * early, ERRATIC_SHARE]
        self.coupling = self.period * COUPLING_SHARE * exp(mean_of(&coupling))
        self.spread(
            SINUS, 1 - early, self.period,
            clamp(sqrt(squares / (steady + PRIOR_BEATS)), MIN_LOG_SD, MAX_LOG_SD),
            SHORTEST_PERIOD - 1,
        )
        self.spread(COUPLING, early, self.coupling, sd_of(&coupling), SHORTEST_COUPLING)
        self.steps[COUPLING].longest = min(self.steps[COUPLING].longest, <int>(0.9 * self.period))
        self.spread(
            PAUSE, 1, self.period * PAUSE_SHARE * exp(mean_of(&pause)), sd_of(&pause),
            0.9 * self.period + 1,
        )
        # A longer pause would have room for a hidden beat.
        self.steps[PAUSE].longest = min(self.steps[PAUSE].longest, <int>(1.65 * self.period))
        self.spread(DROPPED, DROPPED_CHANCE, 2.2 * self.period, 0.3, 1.3 * self.period)
        self.spread(
            SCATTER, 1, self.period * exp(every.first / every.count), SCATTER_LOG_SD,
            REFRACTORY_ROWS,
        )

    cdef bint is_early(self, const Train* train, int beat) noexcept nogil:
        return beat > 0 and train.row[beat] - train.row[beat - 1] < EARLY_BELOW * self.period

    cdef void spread(
        self, int kind, double chance, double usual, double log_sd, double shortest
    ) noexcept nogil:
        """Student's t with seven degrees of freedom in the log of the interval, to five SD."""
        cdef Step* step = &self.steps[kind]
        cdef double reach = exp(min(5 * log_sd, 0.8)), centre = log(usual), base
        cdef double peak = 0.385 * chance / log_sd
        cdef int interval
        step.shortest = <int>max(shortest, usual / reach)
        step.longest = min(<int>LONGEST_INTERVAL, <int>(usual * reach) + 1)
        for interval in range(step.shortest, step.longest + 1):
            base = 1 + (self.log_rows[interval] - centre) ** 2 / (7 * log_sd * log_sd)
            step.chance[interval] = peak / (interval * (base * base) * (base * base))

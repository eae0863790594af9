"""How exactly the slow motion repeats, over the length of a breath and over that of a fan's swing.

The measure is the normalised squared difference of the velocity v from its own past,
Σ|v(t) - v(t - lag)|² / Σ(|v(t)|² + |v(t - lag)|²): 0 for an exact repeat, and 1 for none.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, M_SQRT2, NAN, tan
from libc.string cimport memcpy, memset

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.biquad cimport bilinear, biquad_settle, biquad_step
from cyfilters.dsp.dropout cimport is_present

from cyfilters.tracker import check_sample_rate

cdef double POINT_RATE_HZ = 10  # a parabola then finds the best lag between two points
cdef double CORNER_HZ = 0.8  # the fastest breath
cdef double SETTLING_S = 2  # of the low-pass
cdef double LONGEST_BREATH_S = 7  # few breathe more slowly, and few fans swing faster
cdef double LASTING_S = 120  # a breath keeps time for a few breaths, but not for this long
cdef double SHORTEST_MATCH_S = 4  # anything matches something over less


@cython.final
cdef class Repetition:
    """A mismatch is infinite until there is enough past. `power` is the mean of |v|², v per s.

    The lasting mismatches are at one fixed lag over minutes. The rest describe the last 10 s.
    """

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 5)
        self.point_rate_hz = min(rate_hz, POINT_RATE_HZ)
        corner = tan(M_PI * CORNER_HZ / rate_hz)
        for k in range(2):
            self.averagers[k] = averager(rate_hz, POINT_RATE_HZ)
            self.lowpass[k][0] = bilinear(0, 0, corner ** 2, M_SQRT2 * corner, corner ** 2)
            self.lowpass[k][1] = self.lowpass[k][0]
        self.restart()

    cpdef void restart(self) noexcept nogil:
        memset(self.seconds, 0, sizeof(self.seconds))
        memset(&self.lasting, 0, sizeof(self.lasting))
        self.started, self.count = False, -<int>(SETTLING_S * self.point_rate_hz)
        self.breath_mismatch = self.swing_mismatch = INFINITY
        self.lasting_breath_mismatch = self.lasting_swing_mismatch = INFINITY
        self.swing_period_s = self.power = NAN

    cpdef void step(self, double x, double y) noexcept nogil:
        cdef double[2] sample
        cdef double value
        cdef bint full = False
        cdef int k
        if not (is_present(x) and is_present(y)):
            self.restart()
            return
        sample[0], sample[1] = x, y
        for k in range(2):
            if not self.started:
                self.origin[k] = sample[k]
                biquad_settle(&self.lowpass[k][0], 0)
                biquad_settle(&self.lowpass[k][1], 0)
            value = biquad_step(&self.lowpass[k][0], sample[k] - self.origin[k])
            full = averager_step(&self.averagers[k], biquad_step(&self.lowpass[k][1], value))
        self.started = True
        if full:
            self.compare()

    cdef void compare(self) noexcept nogil:
        cdef Comparison* sums = &self.seconds[self.second]
        cdef Py_ssize_t k, lag, newest = self.newest - 1
        cdef double x, y, square
        if newest < 0:
            newest = LAG_COUNT
            for k in range(3):
                memcpy(&self.past[k][newest + 1], self.past[k], (LAG_COUNT - 1) * sizeof(double))
        x = (self.averagers[0].mean - self.last[0]) * self.point_rate_hz
        y = (self.averagers[1].mean - self.last[1]) * self.point_rate_hz
        self.last[0], self.last[1] = self.averagers[0].mean, self.averagers[1].mean
        square = x * x + y * y
        self.past[0][newest], self.past[1][newest], self.past[2][newest] = x, y, square
        self.newest, self.count = newest, min(self.count + 1, 2 * LAG_COUNT)
        for lag in range(min(self.count, <int>LAG_COUNT)):
            sums.product[lag] += x * self.past[0][newest + lag] + y * self.past[1][newest + lag]
        for lag in range(min(self.count, <int>LAG_COUNT)):
            sums.power[lag] += square + self.past[2][newest + lag]

    cpdef void end_second(self) noexcept nogil:
        cdef Comparison recent
        cdef Comparison* latest = &self.seconds[self.second]
        cdef int lags = min(self.count - <int>(SHORTEST_MATCH_S * self.point_rate_hz), LAG_COUNT)
        cdef int breath_lags = min(<int>(LONGEST_BREATH_S * self.point_rate_hz), lags - 1)
        cdef Py_ssize_t k, lag
        cdef double keep = 1 - 1 / LASTING_S, product, power
        for lag in range(LAG_COUNT):
            product = power = 0
            for k in range(MATCH_WINDOW_S):
                product += self.seconds[k].product[lag]
                power += self.seconds[k].power[lag]
            recent.product[lag], recent.power[lag] = product, power
        for lag in range(LAG_COUNT):
            self.lasting.product[lag] = keep * self.lasting.product[lag] + latest.product[lag]
            self.lasting.power[lag] = keep * self.lasting.power[lag] + latest.power[lag]
        self.second = (self.second + 1) % MATCH_WINDOW_S
        memset(&self.seconds[self.second], 0, sizeof(Comparison))
        if lags <= 0:
            return
        self.power = recent.power[0] / (2 * min(self.count, MATCH_WINDOW_S * self.point_rate_hz))
        self.breath_mismatch = best_match(&recent, 2, breath_lags, &lag)
        self.lasting_breath_mismatch = best_match(&self.lasting, 2, breath_lags, &lag)
        self.lasting_swing_mismatch = best_match(&self.lasting, breath_lags, lags - 1, &lag)
        self.swing_mismatch = best_match(&recent, breath_lags, lags - 1, &lag)
        self.swing_period_s = lag / self.point_rate_hz


cdef double best_match(const Comparison* sums, int first, int end, Py_ssize_t* best) noexcept nogil:
    """The deepest dip of the mismatch, by a parabola through it. `best` is its lag."""
    cdef double least = INFINITY, before = NAN, at = NAN, after, dip
    cdef Py_ssize_t lag
    best[0] = 0
    for lag in range(max(first - 1, 0), end + 1):
        after = 1 - 2 * sums.product[lag] / sums.power[lag]
        if before > at <= after:
            dip = at - (before - after) ** 2 / (8 * (before - 2 * at + after))
            if dip < least:
                least, best[0] = dip, lag - 1
        before, at = at, after
    return least

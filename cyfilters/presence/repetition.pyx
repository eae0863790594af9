"""How exactly the slow motion repeats, over the length of a breath and over that of a fan's swing.

The measure is the normalised squared difference of the velocity v from its own past,
Σ|v(t) - v(t - lag)|² / Σ(|v(t)|² + |v(t - lag)|²): 0 for an exact repeat, and 1 for none.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, M_SQRT2, NAN, tan
from libc.string cimport memmove, memset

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
        cdef const double* xs = self.velocities[0]
        cdef const double* ys = self.velocities[1]
        cdef double x, y
        cdef Py_ssize_t k, lag
        for k in range(2):
            memmove(&self.velocities[k][1], self.velocities[k], (LAG_COUNT - 1) * sizeof(double))
            self.velocities[k][0] = (self.averagers[k].mean - self.last[k]) * self.point_rate_hz
            self.last[k] = self.averagers[k].mean
        self.count = min(self.count + 1, 2 * LAG_COUNT)
        x, y = xs[0], ys[0]
        for lag in range(min(self.count, <int>LAG_COUNT)):
            sums.difference[lag] += (x - xs[lag]) * (x - xs[lag]) + (y - ys[lag]) * (y - ys[lag])
            sums.power[lag] += x * x + y * y + xs[lag] * xs[lag] + ys[lag] * ys[lag]

    cpdef void end_second(self) noexcept nogil:
        cdef Comparison recent = self.seconds[0]
        cdef Comparison* latest = &self.seconds[self.second]
        cdef int lags = min(self.count - <int>(SHORTEST_MATCH_S * self.point_rate_hz), LAG_COUNT)
        cdef int breath_lags = min(<int>(LONGEST_BREATH_S * self.point_rate_hz), lags - 1)
        cdef Py_ssize_t k, lag
        for k in range(1, MATCH_WINDOW_S):
            add(&recent, 1, &self.seconds[k])
        add(&self.lasting, 1 - 1 / LASTING_S, latest)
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


cdef void add(Comparison* total, double keep, const Comparison* more) noexcept nogil:
    cdef Py_ssize_t lag
    for lag in range(LAG_COUNT):
        total.difference[lag] = keep * total.difference[lag] + more.difference[lag]
        total.power[lag] = keep * total.power[lag] + more.power[lag]


cdef double best_match(const Comparison* sums, int first, int end, Py_ssize_t* best) noexcept nogil:
    """The deepest dip of the mismatch, by a parabola through it. `best` is its lag."""
    cdef double least = INFINITY, before = NAN, at = NAN, after, dip
    cdef Py_ssize_t lag
    best[0] = 0
    for lag in range(max(first - 1, 0), end + 1):
        after = sums.difference[lag] / sums.power[lag]
        if before > at <= after:
            dip = at - (before - after) ** 2 / (8 * (before - 2 * at + after))
            if dip < least:
                least, best[0] = dip, lag - 1
        before, at = at, after
    return least

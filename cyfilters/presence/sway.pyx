"""Where the raw signal has lain for the last 12 s, and how far it swings, in the input's units."""

cimport cython
from libc.math cimport NAN, hypot, sqrt
from libc.string cimport memmove

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.moments cimport detrend, mean_of, variance_of

from cyfilters.tracker import check_sample_rate

cdef int POINT_RATE_HZ = 5  # enough for the fastest breath


@cython.final
cdef class Sway:
    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, POINT_RATE_HZ)
        self.averagers[0] = self.averagers[1] = averager(rate_hz, POINT_RATE_HZ)

    cpdef void restart(self) noexcept nogil:
        self.count = 0

    cpdef void step(self, double x, double y) noexcept nogil:
        cdef int k
        if not (is_present(x) and is_present(y)):
            self.restart()
            return
        averager_step(&self.averagers[0], x)
        if not averager_step(&self.averagers[1], y):
            return
        for k in range(2):
            memmove(&self.points[k][1], self.points[k], (SWAY_POINTS - 1) * sizeof(double))
            self.points[k][0] = self.averagers[k].mean
        self.count = min(self.count + 1, <int>SWAY_POINTS)

    cpdef void end_second(self) noexcept nogil:
        """Updates `level`, the RMS `spread` about it, and `noise`: what white noise would sway."""
        cdef const double* p
        cdef double power = 0, variance = 0
        cdef int i, k
        for k in range(2):
            p = self.points[k]
            self.level[k] = mean_of(p, self.count) if self.count else 0
            variance += variance_of(p, self.count) if self.count else 0
            for i in range(3, self.count):
                power += (p[i] - 3 * (p[i - 1] - p[i - 2]) - p[i - 3]) ** 2
        self.spread = sqrt(variance)
        self.noise = sqrt(power / (20 * (self.count - 3))) if self.count > 3 else NAN

    cpdef double over(self, double window_s) noexcept nogil:
        """RMS distance from a straight drift. NaN until the window has filled."""
        cdef int n
        cdef double[SWAY_POINTS] residuals
        if not 2 <= window_s * POINT_RATE_HZ < self.count + 1:
            return NAN
        n = <int>(window_s * POINT_RATE_HZ)
        return sqrt(detrend(self.points[0], n, residuals) + detrend(self.points[1], n, residuals))

    cdef double distance_to(self, const double* level) noexcept nogil:
        return hypot(self.level[0] - level[0], self.level[1] - level[1])

    cdef double latest_distance_to(self, const double* level) noexcept nogil:
        return hypot(self.points[0][0] - level[0], self.points[1][0] - level[1])

"""Fits the path that I and Q draw. A chest moves the point along a circle about the DC offset."""

cimport cython
from libc.math cimport fabs, hypot, sqrt

from cyfilters.dsp.circle cimport conic_equations, measure_cloud, taubin
from cyfilters.dsp.dropout cimport is_present

cdef double CLEAN_SHARE = 0.13  # misfit over spread; empirical: noisy arcs against clouds
cdef double UNCLEAN_SHARE = 0.2  # hysteresis, so that an arc does not flicker
cdef double WIDE_SPREAD_RADII = 0.75  # only most of a turn tells an ellipse from a circle
cdef double MAX_ELLIPTICITY = 0.5  # more is the path's own shape, not a receiver's imbalance
cdef double IMBALANCE_GAIN = 0.3  # per fit; empirical: quick learning against one bad fit


@cython.final
cdef class Arc:
    """Keeps the last `capacity` points. `curve` applies to balanced points, while `clean`."""

    def __init__(self, int capacity):
        if not 8 <= capacity <= MAX_POINTS:
            raise ValueError(f"an arc holds 8 to {MAX_POINTS} points, not {capacity}")
        self.capacity = capacity

    cpdef void add(self, double x, double y) noexcept nogil:
        if not (is_present(x) and is_present(y)):
            return
        self.xs[self.head], self.ys[self.head] = x, y
        self.head = (self.head + 1) % self.capacity
        self.count = min(self.count + 1, self.capacity)

    cpdef void forget(self) noexcept nogil:
        """Drops the points. The imbalance belongs to the receiver, and stays."""
        self.count = self.head = 0
        self.clean = False

    cdef double spread_radii(self) noexcept nogil:
        """From 0 for a straight path, or no arc at all, to 1 for whole turns."""
        return 2 * fabs(self.curve.a) * self.clean_spread if self.clean else 0

    cdef void balance(self, double* x, double* y) noexcept nogil:
        """z - κ·conj(z) undoes the receiver's gain and phase imbalance."""
        x[0], y[0] = (
            x[0] - self.imbalance_x * x[0] - self.imbalance_y * y[0],
            y[0] - self.imbalance_y * x[0] + self.imbalance_x * y[0],
        )

    cpdef void fit(self) noexcept nogil:
        cdef double mean_x, mean_y, spread, misfit
        cdef double[3] normal
        cdef Cloud cloud
        if self.count < 8:
            return
        measure_cloud(&cloud, self.xs, self.ys, self.count)
        mean_x, mean_y, spread = cloud.mean_x, cloud.mean_y, cloud.spread
        if spread == 0:
            return
        if self.spread_radii() > WIDE_SPREAD_RADII or not self.clean:
            self.fit_imbalance(&cloud)
        misfit = sqrt(taubin(&cloud, self.imbalance_x, self.imbalance_y, normal))

        if misfit < (UNCLEAN_SHARE if self.clean else CLEAN_SHARE):
            self.balance(&mean_x, &mean_y)
            self.curve.a = normal[0] / (2 * spread)
            self.curve.b = normal[1] - 2 * self.curve.a * mean_x
            self.curve.c = normal[2] - 2 * self.curve.a * mean_y
            self.curve.d = (
                self.curve.a * (mean_x * mean_x + mean_y * mean_y - spread * spread)
                - normal[1] * mean_x
                - normal[2] * mean_y
            )
            self.clean, self.clean_spread = True, spread
        elif self.clean:
            # A held breath shrinks the path to a dot, which still lies on the old arc.
            self.clean = self.distance_from(self.curve) < CLEAN_SHARE * self.clean_spread

    cdef double distance_from(self, Curve curve) noexcept nogil:
        cdef double total = 0, x, y
        cdef int i
        for i in range(self.count):
            x, y = self.xs[i], self.ys[i]
            self.balance(&x, &y)
            total += (curve.a * (x * x + y * y) + curve.b * x + curve.c * y + curve.d) ** 2
        return sqrt(total / self.count)

    cdef void fit_imbalance(self, const Cloud* cloud) noexcept nogil:
        """Least squares of r² on (x, y, 1, x² - y², 2xy). The last two are 2κ / (1 + |κ|²)."""
        cdef double[6][6] sums
        cdef double factor, skew, stretch, scale
        cdef int i, j, k
        conic_equations(cloud, sums)
        for i in range(5):
            # A term that the others nearly explain means that the path is too short.
            if sums[i][i] < 0.05 * self.count:
                return
            for j in range(i + 1, 6):
                factor = sums[i][j] / sums[i][i]
                for k in range(j, 6):
                    sums[j][k] -= factor * sums[i][k]
        skew = sums[4][5] / sums[4][4]
        stretch = (sums[3][5] - sums[3][4] * skew) / sums[3][3]
        if sums[5][5] > CLEAN_SHARE ** 2 * self.count or hypot(stretch, skew) > MAX_ELLIPTICITY:
            return
        scale = 1 + sqrt(1 - stretch * stretch - skew * skew)
        self.imbalance_x += IMBALANCE_GAIN * (stretch / scale - self.imbalance_x)
        self.imbalance_y += IMBALANCE_GAIN * (skew / scale - self.imbalance_y)

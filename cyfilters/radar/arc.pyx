"""Fits the path that I and Q draw. A chest moves the point along a circle about the DC offset."""

cimport cython
from libc.math cimport fabs, hypot, sqrt

# Misfit, as a share of the points' spread, at which a path becomes an arc and stops being one.
cdef double CLEAN_MISFIT = 0.13
cdef double UNCLEAN_MISFIT = 0.2
# Only most of a turn tells an ellipse from a circle of another size.
cdef double WIDE_SPREAD_RADII = 0.75
cdef double MAX_ELLIPTICITY = 0.5
cdef double IMBALANCE_GAIN = 0.3


@cython.final
cdef class Arc:
    """Keeps the last `capacity` points. `curve` applies to balanced points, while `clean`."""

    def __init__(self, int capacity):
        if not 8 <= capacity <= MAX_POINTS:
            raise ValueError(f"an arc holds 8 to {MAX_POINTS} points, not {capacity}")
        self.capacity = capacity

    cpdef void add(self, double x, double y) noexcept nogil:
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
        cdef double mean_x = 0, mean_y = 0, spread = 0, x, y, misfit
        cdef double[3][3] moments
        cdef double[3] terms, normal
        cdef int i, j, k, n = self.count
        if n < 8:
            return
        for i in range(n):
            mean_x += self.xs[i] / n
            mean_y += self.ys[i] / n
        for i in range(n):
            spread += ((self.xs[i] - mean_x) ** 2 + (self.ys[i] - mean_y) ** 2) / n
        spread = sqrt(spread)
        if spread == 0:
            return
        if self.spread_radii() > WIDE_SPREAD_RADII or not self.clean:
            self.fit_imbalance(mean_x, mean_y, spread)

        # Taubin's fit: the direction of least variance of ((r² - 1)/2, x, y).
        for j in range(3):
            for k in range(3):
                moments[j][k] = 0
        for i in range(n):
            x, y = (self.xs[i] - mean_x) / spread, (self.ys[i] - mean_y) / spread
            self.balance(&x, &y)
            terms[0], terms[1], terms[2] = (x * x + y * y - 1) / 2, x, y
            for j in range(3):
                for k in range(3):
                    moments[j][k] += terms[j] * terms[k]
        misfit = sqrt(least_direction(moments, normal) / n)

        if misfit < (UNCLEAN_MISFIT if self.clean else CLEAN_MISFIT):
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
            self.clean = self.distance_from(self.curve) < CLEAN_MISFIT * self.clean_spread

    cdef double distance_from(self, Curve curve) noexcept nogil:
        cdef double total = 0, x, y
        cdef int i
        for i in range(self.count):
            x, y = self.xs[i], self.ys[i]
            self.balance(&x, &y)
            total += (curve.a * (x * x + y * y) + curve.b * x + curve.c * y + curve.d) ** 2
        return sqrt(total / self.count)

    cdef void fit_imbalance(self, double mean_x, double mean_y, double spread) noexcept nogil:
        """Least squares of r² on (x, y, 1, x² - y², 2xy). The last two are 2κ / (1 + |κ|²)."""
        cdef double[6][6] sums
        cdef double[6] terms
        cdef double x, y, factor, skew, stretch, scale
        cdef int i, j, k
        for j in range(6):
            for k in range(6):
                sums[j][k] = 0
        for i in range(self.count):
            x, y = (self.xs[i] - mean_x) / spread, (self.ys[i] - mean_y) / spread
            terms[0], terms[1], terms[2] = x, y, 1
            terms[3], terms[4], terms[5] = x * x - y * y, 2 * x * y, x * x + y * y
            for j in range(6):
                for k in range(j, 6):  # the matrix is symmetric
                    sums[j][k] += terms[j] * terms[k]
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
        if sums[5][5] > CLEAN_MISFIT ** 2 * self.count or hypot(stretch, skew) > MAX_ELLIPTICITY:
            return
        scale = 1 + sqrt(1 - stretch * stretch - skew * skew)
        self.imbalance_x += IMBALANCE_GAIN * (stretch / scale - self.imbalance_x)
        self.imbalance_y += IMBALANCE_GAIN * (skew / scale - self.imbalance_y)


cdef double least_direction(double[3][3] m, double* direction) noexcept nogil:
    """The smallest eigenvalue of a symmetric matrix, and its vector: by powers of the adjugate."""
    cdef double[3][3] power, square
    cdef double trace, length, value = 0
    cdef int j, k, best = 0
    for j in range(3):
        for k in range(3):
            power[j][k] = (
                m[(j + 1) % 3][(k + 1) % 3] * m[(j + 2) % 3][(k + 2) % 3]
                - m[(j + 1) % 3][(k + 2) % 3] * m[(j + 2) % 3][(k + 1) % 3]
            )
    for _ in range(5):
        trace = power[0][0] + power[1][1] + power[2][2]
        for j in range(3):
            for k in range(3):
                square[j][k] = (
                    power[j][0] * power[0][k]
                    + power[j][1] * power[1][k]
                    + power[j][2] * power[2][k]
                ) / (trace * trace)
        power = square
    for j in range(3):
        if power[j][j] > power[best][best]:
            best = j
    length = hypot(hypot(power[best][0], power[best][1]), power[best][2])
    for j in range(3):
        direction[j] = power[best][j] / length
    for j in range(3):
        for k in range(3):
            value += direction[j] * m[j][k] * direction[k]
    return fabs(value)

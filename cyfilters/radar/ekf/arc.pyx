"""Estimates the offsets, A and θ of the radar model from the arc that I and Q have drawn.

I + jQ = centre + radius · exp(j · (theta + direction · swing)), where swing is the chest's motion.
"""

from libc.math cimport M_PI, atan2, copysign, cos, fabs, remainder, sin, sqrt

from cyfilters.radar.ekf.spectrum cimport hann_mean

cdef double WINDOW_S = 20  # three of the slowest breaths
cdef double MIN_POINT_RATE_HZ = 20
# Share of the variance that may lie off the circle. Round noise leaves 0.25 there.
cdef double MAX_MISFIT = 0.05
# In units of the points' spread. Keeps the centre of a straight line finite.
cdef double MIN_CURVATURE = 1e-3


cdef void smallest_eigenvector(double[3][3] matrix, double* vector) noexcept nogil:
    """Of a 3 × 3 covariance: (I − M / trace)ⁿ tends to v vᵀ, and squaring gets there fast."""
    cdef double[3][3] power, square
    cdef double trace = matrix[0][0] + matrix[1][1] + matrix[2][2]
    cdef int row, column, k, best = 0
    for row in range(3):
        for column in range(3):
            power[row][column] = (row == column) - matrix[row][column] / trace
    for _ in range(24):
        for row in range(3):
            for column in range(3):
                square[row][column] = 0
                for k in range(3):
                    square[row][column] += power[row][k] * power[k][column]
        trace = square[0][0] + square[1][1] + square[2][2]
        for row in range(3):
            for column in range(3):
                power[row][column] = square[row][column] / trace
    for k in range(1, 3):
        if power[k][k] > power[best][best]:
            best = k
    for k in range(3):
        vector[k] = power[best][k] / sqrt(power[best][best])


cdef class ArcFit:
    """Keeps the last 20 s, averaged down to between 20 and 40 points a second."""

    def __init__(self, double sample_rate_hz):
        self.samples_per_point = max(1, <int>(sample_rate_hz / MIN_POINT_RATE_HZ))
        self.point_rate_hz = sample_rate_hz / self.samples_per_point
        self.point_count = <int>(WINDOW_S * self.point_rate_hz)

    cdef void step(self, const double* sample) noexcept nogil:
        cdef int k
        self.sums[0] += sample[0]
        self.sums[1] += sample[1]
        self.summed += 1
        if self.summed < self.samples_per_point:
            return
        for k in range(2):
            self.points[self.next_point][k] = self.sums[k] / self.summed
            self.sums[k] = 0
        self.summed = 0
        self.next_point = (self.next_point + 1) % self.point_count
        self.filled = min(self.filled + 1, self.point_count)

    cdef void forget(self) noexcept nogil:
        self.filled = 0

    cdef bint fit(self) noexcept nogil:
        """Returns whether there is a full window and it lies on an arc."""
        if self.filled < self.point_count or not self.fit_circle():
            return False
        self.demodulate()
        return True

    cdef bint fit_circle(self) noexcept nogil:
        """Taubin's fit, which unlike plain least squares does not shrink a short arc."""
        cdef double[2] mean = [0, 0]
        cdef double[3] terms, circle
        cdef double[3][3] moments = [[0, 0, 0], [0, 0, 0], [0, 0, 0]]
        cdef double curvature, spread = 0, misfit = 0
        cdef int n, row, column, count = self.point_count
        for row in range(2):
            for n in range(count):
                mean[row] += self.points[n][row] / count
            for n in range(count):
                spread += (self.points[n][row] - mean[row]) ** 2 / count
        spread = sqrt(spread)

        # The unit vector that minimises a·x + b·y + curvature·(x² + y² − 1) / 2 in mean square.
        for n in range(count):
            for row in range(2):
                terms[row] = (self.points[n][row] - mean[row]) / spread
            terms[2] = (terms[0] ** 2 + terms[1] ** 2 - 1) / 2
            for row in range(3):
                for column in range(3):
                    moments[row][column] += terms[row] * terms[column] / count
        smallest_eigenvector(moments, circle)
        for row in range(3):
            for column in range(3):
                misfit += circle[row] * moments[row][column] * circle[column]
        if not misfit < MAX_MISFIT:  # NaN too, after overflow or with no spread
            return False

        curvature = copysign(max(fabs(circle[2]), MIN_CURVATURE), circle[2])
        for row in range(2):
            self.centre[row] = mean[row] - spread * circle[row] / curvature
        self.radius = spread / fabs(curvature)
        return True

    cdef void demodulate(self) noexcept nogil:
        """Fills `swing_rad`, oldest point first."""
        cdef const double* point
        cdef double along_i, along_q, angle_rad = 0
        cdef int n
        for n in range(self.point_count):
            point = self.points[(self.next_point + n) % self.point_count]
            angle_rad += remainder(
                atan2(point[1] - self.centre[1], point[0] - self.centre[0]) - angle_rad, 2 * M_PI
            )
            self.swing_rad[n] = angle_rad
        self.theta_rad = hann_mean(self.swing_rad, self.point_count)

        # Noise can move a short arc's centre to its other side. The swing must keep its sign.
        along_i, along_q = -sin(self.theta_rad), cos(self.theta_rad)
        self.direction = -1 if along_i * self.tangent[0] + along_q * self.tangent[1] < 0 else 1
        self.tangent[0], self.tangent[1] = self.direction * along_i, self.direction * along_q
        for n in range(self.point_count):
            self.swing_rad[n] = self.direction * (self.swing_rad[n] - self.theta_rad)

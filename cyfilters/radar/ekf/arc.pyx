"""Estimates the offsets, A and θ of the radar model from the arc that I and Q have drawn.

I + jQ = centre + radius · exp(j · (theta + direction · swing)), where swing is the chest's motion.
"""

from libc.math cimport INFINITY, M_PI, atan2, copysign, cos, fabs, remainder, sin

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.circle cimport Cloud, measure_cloud, taubin
from cyfilters.radar.ekf.spectrum cimport hann_mean

cdef double WINDOW_S = 20  # three of the slowest breaths
cdef double MIN_POINT_RATE_HZ = 20  # five points to a cycle at the top of the heart's band
cdef double MAX_MISFIT_SHARE = 0.05  # of the variance, off the circle; round noise leaves 0.25
cdef double MIN_CURVATURE = 1e-3  # per spread of the points; keeps a line's centre finite


cdef class ArcFit:
    """Keeps the last 20 s, averaged down to between 20 and 40 points a second."""

    def __init__(self, double sample_rate_hz):
        samples_per_point = max(1, <int>(sample_rate_hz / MIN_POINT_RATE_HZ))
        self.point_rate_hz = sample_rate_hz / samples_per_point
        self.averagers[0] = self.averagers[1] = averager(samples_per_point, 1)
        self.point_count = <int>(WINDOW_S * self.point_rate_hz)

    cdef void step(self, const double* sample) noexcept nogil:
        averager_step(&self.averagers[0], sample[0])
        if not averager_step(&self.averagers[1], sample[1]):
            return
        self.points[0][self.next_point] = self.averagers[0].mean
        self.points[1][self.next_point] = self.averagers[1].mean
        self.next_point = (self.next_point + 1) % self.point_count
        self.filled = min(self.filled + 1, self.point_count)

    cdef void forget(self) noexcept nogil:
        self.filled = 0

    cdef bint fit(self) noexcept nogil:
        """Returns whether there is a full window in which something moves."""
        if self.filled < self.point_count:
            return False
        self.fit_circle()
        if not 0 < self.radius < INFINITY:
            return False
        self.demodulate()
        return True

    cdef void fit_circle(self) noexcept nogil:
        """A cloud, as AC coupling leaves, is taken for a straight arc along its long axis."""
        cdef Cloud cloud
        cdef double[3] circle
        cdef double curvature, axis_rad
        measure_cloud(&cloud, self.points[0], self.points[1], self.point_count)
        self.spread = cloud.spread
        if not taubin(&cloud, 0, 0, circle) < MAX_MISFIT_SHARE:
            axis_rad = atan2(2 * cloud.sums[1][1], cloud.sums[2][0] - cloud.sums[0][2]) / 2
            circle[0], circle[1], circle[2] = 0, -sin(axis_rad), cos(axis_rad)
        curvature = copysign(max(fabs(circle[0]), MIN_CURVATURE), circle[0])
        self.centre[0] = cloud.mean_x - self.spread * circle[1] / curvature
        self.centre[1] = cloud.mean_y - self.spread * circle[2] / curvature
        self.radius = self.spread / fabs(curvature)

    cdef void demodulate(self) noexcept nogil:
        """Fills `swing_rad`, oldest point first."""
        cdef double x, y, along_i, along_q, angle_rad = 0
        cdef int n, slot
        for n in range(self.point_count):
            slot = (self.next_point + n) % self.point_count
            x, y = self.points[0][slot] - self.centre[0], self.points[1][slot] - self.centre[1]
            angle_rad += remainder(atan2(y, x) - angle_rad, 2 * M_PI)
            self.swing_rad[n] = angle_rad
        self.theta_rad = hann_mean(self.swing_rad, self.point_count)

        # Noise can move a short arc's centre to its other side. The swing must keep its sign.
        along_i, along_q = -sin(self.theta_rad), cos(self.theta_rad)
        self.direction = -1 if along_i * self.tangent[0] + along_q * self.tangent[1] < 0 else 1
        self.tangent[0], self.tangent[1] = self.direction * along_i, self.direction * along_q
        for n in range(self.point_count):
            self.swing_rad[n] = self.direction * (self.swing_rad[n] - self.theta_rad)

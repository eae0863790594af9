"""Turns I and Q into chest motion.

It works on the step from one sample to the next, so a new fit never makes the output jump.
"""

cimport cython
from libc.math cimport asin, fabs, hypot, sqrt

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.biquad cimport biquad_step, highpass
from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.mains cimport hum_clear, hum_filter, hum_step
from cyfilters.dsp.numeric cimport clamp

from cyfilters.tracker import check_sample_rate

cdef double ARC_WINDOW_S = 12  # one breath at the slowest rate
cdef double ARC_POINT_RATE_HZ = 25  # empirical: traces a deep breath's turns, and bounds the work
cdef double FAST_HZ = 3  # above this lie noise and machines, but little of a breath
cdef double CENTRE_MEMORY_S = 2.5  # empirical: following drift against following the breath
cdef double SHAPE_MEMORY_S = 10  # a few breaths, over which the path traces its whole shape


@cython.final
cdef class Demodulator:
    """`along` follows the arc if there is one, else the path's long axis.

    `turn` is the signed Doppler rotation about the path's centre. It carries the breath where
    several reflectors, a fading echo or AC coupling leave a thick ring or a cloud.
    """

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 10)
        self.rate_hz, self.gain = rate_hz, 1 / (CENTRE_MEMORY_S * rate_hz)
        self.arc = Arc(round(ARC_WINDOW_S * min(rate_hz, ARC_POINT_RATE_HZ)))
        self.ring = Ring(min(rate_hz, ARC_POINT_RATE_HZ))
        self.hum[0] = self.hum[1] = hum_filter(rate_hz)
        self.restart()

    cpdef void restart(self) noexcept nogil:
        self.arc.forget()
        self.ring.restart()
        self.started = False
        hum_clear(&self.hum[0])
        hum_clear(&self.hum[1])
        self.points[0] = self.points[1] = averager(self.rate_hz, ARC_POINT_RATE_HZ)
        self.last_x = self.last_y = 0
        self.centre_x = self.centre_y = self.line_cos2 = self.line_sin2 = 0
        self.path_power = self.step_power = self.ring_power = self.fast_power = 0
        self.fast[0] = self.fast[1] = highpass(FAST_HZ, self.rate_hz)
        self.mean_flat = self.mean_power = 0
        self.tangent_x, self.tangent_y, self.arc_sign = 1, 0, 1

    cpdef void step(self, double i, double q) noexcept nogil:
        cdef double x, y, dx, dy, fast
        if not (is_present(i) and is_present(q)):
            self.along = self.across = self.turn = 0
            return
        if not self.started:
            self.origin_i, self.origin_q, self.started = i, q, True
        x = hum_step(&self.hum[0], i - self.origin_i)
        y = hum_step(&self.hum[1], q - self.origin_q)
        averager_step(&self.points[0], x)
        if averager_step(&self.points[1], y):
            self.arc.add(self.points[0].mean, self.points[1].mean)
            self.ring.add(self.points[0].mean, self.points[1].mean)

        dx, dy = x - self.last_x, y - self.last_y
        self.last_x, self.last_y = x, y
        fast = biquad_step(&self.fast[0], x) ** 2 + biquad_step(&self.fast[1], y) ** 2
        self.fast_power += self.gain * (fast - self.fast_power)
        self.follow_turns(dx, dy)
        self.follow_line(dx, dy)
        if self.arc.clean:
            self.follow_arc(dx, dy)

    cpdef void refit(self) noexcept nogil:
        """Call once a second. The new fit keeps the direction that counts as forward."""
        cdef double x = self.last_x, y = self.last_y, agreement
        self.mean_flat += (hypot(self.line_cos2, self.line_sin2) - self.mean_flat) / SHAPE_MEMORY_S
        self.mean_power += (self.path_power - self.mean_power) / SHAPE_MEMORY_S
        self.arc.fit()
        self.arc.balance(&x, &y)
        agreement = (
            self.tangent_y * (2 * self.arc.curve.a * x + self.arc.curve.b)
            - self.tangent_x * (2 * self.arc.curve.a * y + self.arc.curve.c)
        )
        self.arc_sign = 1 if agreement >= 0 else -1

    cpdef double flatness(self) noexcept nogil:
        """1 for a path along a line, 0 for one that is as wide as it is long."""
        return self.mean_flat / self.mean_power if self.mean_power > 0 else 0

    cpdef double roughness(self) noexcept nogil:
        """Mean square step over the path's variance: 2 for white noise, near 0 for a chest."""
        return self.step_power / self.path_power if self.path_power > 0 else 2

    cdef void follow_arc(self, double dx, double dy) noexcept nogil:
        cdef double x = self.last_x - dx / 2, y = self.last_y - dy / 2
        cdef double normal_x, normal_y, length, sine
        self.arc.balance(&x, &y)
        self.arc.balance(&dx, &dy)
        normal_x = 2 * self.arc.curve.a * x + self.arc.curve.b
        normal_y = 2 * self.arc.curve.a * y + self.arc.curve.c
        length = self.arc_sign * sqrt(normal_x * normal_x + normal_y * normal_y)
        if length == 0:
            return
        self.tangent_x, self.tangent_y = -normal_y / length, normal_x / length
        self.along = dx * self.tangent_x + dy * self.tangent_y
        self.across = dy * self.tangent_x - dx * self.tangent_y
        # From chord to arc length, which matters when a slow input turns far in one step.
        sine = clamp(fabs(self.along * self.arc.curve.a), 0, 1)
        if sine > 0.05:
            self.along *= asin(sine) / sine

    cdef void follow_line(self, double dx, double dy) noexcept nogil:
        cdef double gain = self.gain
        cdef double x = self.last_x - self.centre_x, y = self.last_y - self.centre_y
        cdef double size, axis_x, axis_y
        self.centre_x += gain * x
        self.centre_y += gain * y
        # The mean of z² points along twice the long axis's angle.
        self.line_cos2 += gain * (x * x - y * y - self.line_cos2)
        self.line_sin2 += gain * (2 * x * y - self.line_sin2)
        if self.arc.clean:
            return
        # Projecting the last tangent on that axis keeps its sign.
        size = sqrt(self.line_cos2 * self.line_cos2 + self.line_sin2 * self.line_sin2)
        axis_x = (size + self.line_cos2) * self.tangent_x + self.line_sin2 * self.tangent_y
        axis_y = (size - self.line_cos2) * self.tangent_y + self.line_sin2 * self.tangent_x
        size = sqrt(axis_x * axis_x + axis_y * axis_y)
        if size > 0:
            self.tangent_x, self.tangent_y = axis_x / size, axis_y / size
        self.along = dx * self.tangent_x + dy * self.tangent_y
        self.across = dy * self.tangent_x - dx * self.tangent_y

    cdef void follow_turns(self, double dx, double dy) noexcept nogil:
        cdef double gain = self.gain
        cdef double x = self.last_x - self.centre_x, y = self.last_y - self.centre_y
        self.path_power += gain * (x * x + y * y - self.path_power)
        self.step_power += gain * (dx * dx + dy * dy - self.step_power)
        x, y = self.last_x - dx / 2 - self.ring.centre_x, self.last_y - dy / 2 - self.ring.centre_y
        cdef double power = x * x + y * y + (dx * dx + dy * dy) / 4
        self.ring_power += gain * (power - self.ring_power)
        # Im(dz·conj z) / |z|², tempered by the mean power so that a near miss of 0 is no spike.
        power = (power + self.ring_power) / 2
        self.turn = (x * dy - y * dx) / power if power > 0 else 0

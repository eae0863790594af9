"""Follows the direction in which a beat moves the I/Q point.

A beat turns the chest's echo alone, while a breath also moves the belly's and the shoulder's. So
a beat does not follow the path that the breath draws, and its direction turns with each breath.
"""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memset

from cyfilters.dsp.biquad cimport bandpass, bandpass_step
from cyfilters.dsp.dropout cimport is_present

from cyfilters.tracker import check_sample_rate

cdef double LOW_HZ = 3  # above most of a breath
cdef double HIGH_HZ = 10  # below most of the noise
cdef double MEMORY_S = 15  # a few breaths
cdef double LEVEL_MEMORY_S = 0.6  # so that a twitch counts for no more than a beat
cdef double SMOOTHING_S = 0.2  # passes a breath, and little noise
cdef double GLITCH_SHARE = 1e-12  # of the path's variance; beyond 20 bits, that was no signal
cdef int FEWEST_SAMPLES = 12  # with fewer, rounding errors choose the three unknowns
cdef double SETTLING_S = 0.5  # a faster turn of the axis would itself look like a beat
cdef double AIM_S = 0.04  # between fits: so short beside the settling that the axis turns smoothly


@cython.final
cdef class BeatAxis:
    """Taubin's circle fit, made to the path's fast motion instead of to the path.

    A step dz leaves a circle with the normal n = a·z + b + jc by Re(conj(n)·dz), which is
    (a, b, c)·(d|z|²/2, dx, dy). The fit minimises that in the beat's band, for a mean |n|² of 1.
    With a = 0 the direction is fixed, as it nearly is at a long wavelength.
    """

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 10)
        self.rate_hz, self.samples_per_aim = rate_hz, max(1, round(AIM_S * rate_hz))
        self.gain, self.level_gain = 1 / (MEMORY_S * rate_hz), 1 / (LEVEL_MEMORY_S * rate_hz)
        self.slow_gain, self.turn_gain = 1 / (SMOOTHING_S * rate_hz), 1 / (SETTLING_S * rate_hz)
        self.restart()

    cpdef void restart(self) noexcept nogil:
        cdef int k
        for k in range(3):
            self.bands[k] = bandpass(LOW_HZ, min(HIGH_HZ, 0.48 * self.rate_hz), self.rate_hz)
        memset(self.scatter, 0, sizeof(self.scatter))
        self.seen = self.level = self.variance = self.mean_x = self.mean_y = self.misfit = 0
        self.slow_along = self.slow_across = self.slow_power = self.slow_across_power = 0
        self.normal[0], self.normal[1], self.normal[2] = 0, 0.6, 0.8  # along neither channel
        self.aim = self.normal
        self.until_aim = FEWEST_SAMPLES + 1

    cpdef void step(self, double x, double y) noexcept nogil:
        cdef double dx, dy, normal_x, normal_y, length
        cdef int k
        self.along = self.across = 0
        if not (is_present(x) and is_present(y)):
            return
        if self.level < GLITCH_SHARE * self.variance:
            self.restart()
        if self.seen == 0:
            self.origin_x, self.origin_y, self.last_x, self.last_y = x, y, 0, 0
        x, y = x - self.origin_x, y - self.origin_y
        dx, dy = x - self.last_x, y - self.last_y
        self.last_x, self.last_y = x, y
        x, y = x - dx / 2, y - dy / 2
        self.gather(x, y, dx, dy)
        for k in range(3):
            self.normal[k] += self.turn_gain * (self.aim[k] - self.normal[k])
        normal_x = self.normal[0] * x + self.normal[1]
        normal_y = self.normal[0] * y + self.normal[2]
        length = sqrt(normal_x * normal_x + normal_y * normal_y)
        if length > 0:
            self.along = (dy * normal_x - dx * normal_y) / length
            self.across = (dx * normal_x + dy * normal_y) / length
        self.follow_breath()
        self.until_aim -= 1
        if self.until_aim == 0:
            self.until_aim = self.samples_per_aim
            self.take_aim()

    cpdef double breath_across(self) noexcept nogil:
        """The share of the slow motion's power that crosses the axis: ½ by chance."""
        return self.slow_across_power / self.slow_power if self.slow_power > 0 else 0.5

    cdef void follow_breath(self) noexcept nogil:
        cdef double gain = self.slow_gain
        self.slow_along += gain * (self.along - self.slow_along)
        self.slow_across += gain * (self.across - self.slow_across)
        gain = self.gain
        self.slow_power += gain * (self.slow_along ** 2 + self.slow_across ** 2 - self.slow_power)
        self.slow_across_power += gain * (self.slow_across ** 2 - self.slow_across_power)

    cdef void gather(self, double x, double y, double dx, double dy) noexcept nogil:
        cdef double[3] fast
        cdef double gain, power, weight
        cdef int j, k
        fast[0] = bandpass_step(&self.bands[0], x * dx + y * dy)
        fast[1] = bandpass_step(&self.bands[1], dx)
        fast[2] = bandpass_step(&self.bands[2], dy)
        self.seen += 1
        power = fast[1] * fast[1] + fast[2] * fast[2]
        self.level += (power - self.level) * max(1 / self.seen, self.level_gain)
        gain = max(1 / self.seen, self.gain)
        weight = 1 / (self.level + 1e-200)
        for j in range(3):
            for k in range(j, 3):
                self.scatter[j][k] += gain * (weight * fast[j] * fast[k] - self.scatter[j][k])
        x, y = x - self.mean_x, y - self.mean_y
        self.mean_x += gain * x
        self.mean_y += gain * y
        self.variance = (1 - gain) * (self.variance + gain * (x * x + y * y))

    cdef void take_aim(self) noexcept nogil:
        """A step of inverse iteration, which never flips the sign of the axis."""
        cdef double (*s)[3]
        cdef double* n = self.normal
        cdef double[3] cofactors, pull, aim
        cdef double u = n[0] * self.mean_x + n[1], v = n[0] * self.mean_y + n[2], size
        cdef int j, k
        s = self.scatter
        # The matrix of the mean |n|², times the normal.
        pull[0], pull[1], pull[2] = n[0] * self.variance + u * self.mean_x + v * self.mean_y, u, v
        # The adjugate serves as the inverse, and exists for a perfect circle too.
        cofactors[0] = s[0][1] * s[0][2] - s[0][0] * s[1][2]
        cofactors[1] = s[0][1] * s[1][2] - s[1][1] * s[0][2]
        cofactors[2] = s[0][2] * s[1][2] - s[2][2] * s[0][1]
        aim[0] = (s[1][1] * s[2][2] - s[1][2] * s[1][2]) * pull[0]
        aim[1] = (s[0][0] * s[2][2] - s[0][2] * s[0][2]) * pull[1]
        aim[2] = (s[0][0] * s[1][1] - s[0][1] * s[0][1]) * pull[2]
        aim[0] += cofactors[2] * pull[1] + cofactors[1] * pull[2]
        aim[1] += cofactors[2] * pull[0] + cofactors[0] * pull[2]
        aim[2] += cofactors[1] * pull[0] + cofactors[0] * pull[1]
        u, v = aim[0] * self.mean_x + aim[1], aim[0] * self.mean_y + aim[2]
        size = sqrt(aim[0] * aim[0] * self.variance + u * u + v * v)
        if not size > 0:
            return
        self.misfit = 0
        for j in range(3):
            aim[j] /= size
            self.aim[j] = aim[j]
            self.misfit += aim[j] * aim[j] * s[j][j]
            for k in range(j):
                self.misfit += 2 * aim[k] * aim[j] * s[k][j]

"""Measures whether two views of the I/Q path count different numbers of breaths.

At the breathing rate each channel has a complex amplitude. One body gives them all one phase, so
their ratios only go back and forth, with the depth of each breath. Two bodies mix differently into
each channel, and as one gains on the other the ratios go round. Uneven timing is common to all
channels, and cancels.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, M_SQRT2, atan2, sqrt
from libc.string cimport memmove, memset

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.moments cimport variance_of
from cyfilters.dsp.numeric cimport clamp, dot
from cyfilters.series cimport cos_and_sin

from cyfilters.tracker import check_sample_rate

cdef double CENTRE_MEMORY_S = 8  # two usual breaths
cdef double FAINT_SHARE = 0.06  # of the motion: one body's changes of depth reach this in any view
cdef double AREA_FAINT_SHARE = 0.4  # the same for the area, which goes with the depth squared
cdef double QUIET_SHARE = 0.1  # of the mean power: weaker frames count less, stronger ones no more
cdef double STILL_SHARE = 0.07  # of the mean power: two people do not stop breathing together
cdef double SHORTEST_PERIOD = 5  # points; any fewer alias the second harmonic
cdef double LEAST_GAIN = 0.45  # of the window; what lies further out may be a harmonic's skirt
cdef int LAGS = 3  # in half breaths, which are blind to the breath's own harmonics
cdef int FEWEST_FRAMES = 8  # with fewer, any path winds


cdef inline double power_of(double complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


@cython.final
cdef class Winding:
    """`evidence` stays under about 0.7 for one body, and grows with the root of `breaths` for two.

    `second_share` is then the weaker rhythm's part of all the motion's power. `centre_rate` is
    the mean rate of what was found, and so a better guess for the next `measure`.
    """

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 10)
        self.rate_hz, self.gain = rate_hz, 1 / (CENTRE_MEMORY_S * rate_hz)
        self.restart()

    cpdef void restart(self) noexcept nogil:
        cdef int k
        for k in range(CHANNELS):
            self.averagers[k] = averager(self.rate_hz, POINT_RATE_HZ)
        self.started, self.point_count = False, 0
        self.last_x = self.last_y = self.centre_x = self.centre_y = self.area = 0
        self.evidence = self.second_share = self.breaths = 0

    cpdef void step(self, double x, double y) noexcept nogil:
        cdef int k
        if not (is_present(x) and is_present(y)):
            return
        if not self.started:
            self.origin_x, self.origin_y, self.started = x, y, True
        x, y = x - self.origin_x, y - self.origin_y
        self.centre_x += self.gain * (x - self.centre_x)
        self.centre_y += self.gain * (y - self.centre_y)
        self.area += (
            (x - self.centre_x) * (y - self.last_y) - (y - self.centre_y) * (x - self.last_x)
        ) - self.gain * self.area
        self.last_x, self.last_y = x, y
        averager_step(&self.averagers[0], x)
        averager_step(&self.averagers[1], y)
        if not averager_step(&self.averagers[2], self.area):
            return
        if self.point_count == POINTS + SPARE_POINTS:
            for k in range(CHANNELS):
                memmove(self.points[k], &self.points[k][SPARE_POINTS], POINTS * sizeof(double))
            self.point_count = POINTS
        for k in range(CHANNELS):
            self.points[k][self.point_count] = self.averagers[k].mean
        self.point_count += 1

    cpdef void measure(self, double breathing_rate) noexcept nogil:
        """The rate need only be near that of either body."""
        cdef double period, total, share
        self.evidence = self.second_share = self.breaths = 0
        self.centre_rate = breathing_rate
        if not breathing_rate > 0:
            return
        period = clamp(60 * POINT_RATE_HZ / breathing_rate, SHORTEST_PERIOD, MAX_TAPS // 2)
        self.taps = <int>(2 * period + 0.5)
        if not self.place_frames(period):
            return
        self.take_frames(period, 1)
        self.centre_rate = 60 * POINT_RATE_HZ / period * self.relative_rate()
        self.whiten_plane()
        total = self.wind(2)
        share = self.weaker_power() / self.motion
        # The area still follows each body when a breath turns its echo by more than a radian.
        self.whiten_area()
        total += self.wind(3)
        self.take_frames(period, 2)
        self.whiten_plane()
        total += self.wind(2)
        self.breaths = self.frame_count / 2.0
        self.evidence, self.second_share = total / 3 * sqrt(self.breaths), share

    cdef bint place_frames(self, double period) noexcept nogil:
        """Returns whether there are enough, and whether the path kept moving through them all."""
        cdef double least = INFINITY, power
        cdef int start
        self.frame_count, self.motion = 0, 0
        while self.frame_count < FRAMES:
            start = self.point_count - self.taps - <int>(self.frame_count * period / 2 + 0.5)
            if start < max(0, self.point_count - POINTS):
                break
            power = variance_of(&self.points[0][start], self.taps)
            power += variance_of(&self.points[1][start], self.taps)
            self.motion += power
            least = min(least, power)
            self.starts[self.frame_count] = start
            self.frame_count += 1
        if self.frame_count < FEWEST_FRAMES:
            return False
        self.motion /= self.frame_count
        return least > STILL_SHARE * self.motion > 1e-140

    cdef void take_frames(self, double period, int harmonic) noexcept nogil:
        """A Hann window of two breaths has a null at rest and at every other harmonic."""
        cdef double[MAX_TAPS] real, imaginary
        cdef double angle, window, cosine, sine, leak = 0
        cdef const double* points
        cdef int n, j, k
        for j in range(self.taps):
            angle = M_PI * (j - (self.taps - 1) / 2.0) / period
            window = (1 + cos_and_sin(angle)[0]) * M_SQRT2 / self.taps
            cosine, sine = cos_and_sin(2 * harmonic * angle)
            real[j], imaginary[j] = window * cosine, window * sine
            leak += real[j]
        for j in range(self.taps):
            real[j] -= leak / self.taps
        for n in range(self.frame_count):
            for k in range(CHANNELS if harmonic == 1 else 2):
                points = &self.points[k][self.starts[n]]
                self.frames[n][k].real = dot(real, points, self.taps)
                self.frames[n][k].imag = dot(imaginary, points, self.taps)

    cdef double relative_rate(self) noexcept nogil:
        """From the phase gained between frames, which is half a turn at the rate given."""
        cdef double complex total = 0
        cdef int n, k
        for n in range(self.frame_count - 1):
            for k in range(2):
                total -= self.frames[n][k] * self.frames[n + 1][k].conjugate()
        return 1 - atan2(total.imag, total.real) / M_PI

    cdef double complex product(self, int j, int k) noexcept nogil:
        """The mean of one channel times another's conjugate."""
        cdef double complex total = 0
        cdef int n
        for n in range(self.frame_count):
            total += self.frames[n][j] * self.frames[n][k].conjugate()
        return total * (1.0 / self.frame_count)

    cdef void whiten_plane(self) noexcept nogil:
        """By the inverse of the covariance's Hermitian root, which keeps the plane's directions.

        The root of a 2 by 2 matrix C is (C + s) / t, with s² = det C and t² = tr C + 2s.
        """
        cdef double complex xy = self.product(0, 1), x, y
        cdef double xx, yy, root, scale
        cdef int n
        self.xx, self.yy, self.xy = self.product(0, 0).real, self.product(1, 1).real, xy.real
        xx, yy = self.xx + FAINT_SHARE * self.motion, self.yy + FAINT_SHARE * self.motion
        root = sqrt(xx * yy - power_of(xy))
        scale = 1 / (root * sqrt(xx + yy + 2 * root))
        for n in range(self.frame_count):
            x, y = self.frames[n][0], self.frames[n][1]
            self.frames[n][0] = scale * ((yy + root) * x - xy * y)
            self.frames[n][1] = scale * ((xx + root) * y - xy.conjugate() * x)

    cdef void whiten_area(self) noexcept nogil:
        """Keeps what I and Q do not already tell."""
        cdef double complex by_x = self.product(2, 0), by_y = self.product(2, 1)
        cdef double power = self.product(2, 2).real, scale
        cdef int n
        power += AREA_FAINT_SHARE * power - power_of(by_x) - power_of(by_y)
        scale = 1 / sqrt(power) if 1e-290 < power < 1e290 else 0
        for n in range(self.frame_count):
            self.frames[n][2] -= by_x * self.frames[n][0] + by_y * self.frames[n][1]
            self.frames[n][2] = scale * self.frames[n][2] if scale else 0

    cdef double wind(self, int channels) noexcept nogil:
        """The size of the mean commutator of q·qᴴ with its own past, for unit frames q.

        With two channels, that is the rate at which the Stokes vector sweeps area.
        """
        cdef double complex[FRAMES][CHANNELS] units
        cdef double complex[CHANNELS] past
        cdef double complex[CHANNELS][CHANNELS] sums
        cdef double complex advance
        cdef double[FRAMES] weights
        cdef double quiet = 1e-200, total = 0, size = 0, scale
        cdef int n, m, j, k
        for n in range(self.frame_count):
            weights[n] = 0
            for k in range(channels):
                weights[n] += power_of(self.frames[n][k])
            quiet += QUIET_SHARE * weights[n] / self.frame_count
        for n in range(self.frame_count):
            scale = 1 / sqrt(weights[n] + quiet)
            weights[n] *= scale * scale
            for k in range(channels):
                units[n][k] = scale * self.frames[n][k]
        memset(sums, 0, sizeof(sums))
        for n in range(self.frame_count - 1):
            memset(past, 0, sizeof(past))
            for m in range(n + 1, min(n + 1 + LAGS, self.frame_count)):
                advance = 0
                for k in range(channels):
                    advance += units[n][k] * units[m][k].conjugate()
                scale = LAGS + 1 - (m - n)  # the longer lags wrap sooner
                advance *= scale
                for k in range(channels):
                    past[k] += advance * units[m][k]
                total += scale * weights[n] * weights[m]
            for j in range(channels):
                for k in range(channels):
                    sums[j][k] += units[n][j] * past[k].conjugate()
        for j in range(channels):
            for k in range(channels):
                self.slip[j][k] = -1j * (sums[j][k] - sums[k][j].conjugate())
        # One body's drift turns the whole plane, and that winds about this axis alone.
        self.slip[0][1] = self.slip[1][0] = self.slip[0][1].real
        for j in range(channels):
            for k in range(channels):
                size += power_of(self.slip[j][k])
        return sqrt(2 * size) / total if total > 0 else 0

    cdef double weaker_power(self) noexcept nogil:
        """The two rhythms lie along the eigenvectors of the plane's slip."""
        cdef double angle = atan2(
            2 * self.slip[0][1].real, (self.slip[0][0] - self.slip[1][1]).real
        ) / 2
        cdef double cosine, sine
        cosine, sine = cos_and_sin(angle)
        return min(self.power_along(cosine, sine), self.power_along(-sine, cosine))

    cdef double power_along(self, double x, double y) noexcept nogil:
        """Before the window, whose gain is near (1 + cos a) / 2 if a frame gains a beyond π."""
        cdef double complex advance = 0, newer = 0, older
        cdef double size, gain
        cdef int n
        for n in range(self.frame_count):
            older = x * self.frames[n][0] + y * self.frames[n][1]
            advance -= newer * older.conjugate()
            newer = older
        size = sqrt(power_of(advance))
        gain = max((1 + advance.real / size) / 2, LEAST_GAIN) if size > 0 else 1
        return (x * x * self.xx + y * y * self.yy + 2 * x * y * self.xy) / (gain * gain)

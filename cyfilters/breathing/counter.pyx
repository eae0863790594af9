"""Counts single breaths, as a nurse would. Unlike a spectrum it is right for uneven breathing."""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, cos, fabs, sqrt

from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ

cdef double WINDOW_S = 30
# Half-widths of the smoothing and of the baseline, in breaths.
cdef double SMOOTHING_REACH = 0.4
cdef double BASELINE_REACH = 0.75
cdef double STILL_SHARE = 0.5  # of the amplitude: a quarter of a whole breath
cdef double TIMING_ERROR = 0.04  # of a breath


@cython.final
cdef class BreathCounter:
    cdef void prepare(self, const double* wave, int length, double rough_rate) noexcept nogil:
        cdef int i
        self.length, self.period = length, 60 * WAVE_RATE_HZ / rough_rate
        blur(wave, self.smooth, length, max(1.5, SMOOTHING_REACH * self.period))
        blur(wave, self.swing, length, BASELINE_REACH * self.period)
        self.amplitude = self.roughness = 0
        for i in range(length):
            self.swing[i] = self.smooth[i] - self.swing[i]
            self.amplitude += fabs(self.swing[i]) * M_PI / (2 * length)
        for i in range(3, length):
            # White noise gives third differences whose mean size is 3.57 SD.
            self.roughness += fabs(wave[i] - 3 * (wave[i - 1] - wave[i - 2]) - wave[i - 3])
        self.roughness /= 3.57 * (length - 3)

    cdef Count count(self, double threshold_share) noexcept nogil:
        """A breath passes that share of the amplitude both ways. It is timed at its middle."""
        cdef double threshold = threshold_share * self.amplitude
        cdef double oldest = self.length - 1 - WINDOW_S * WAVE_RATE_HZ
        cdef double skew = 0, crossing = NAN, rise = NAN, first = NAN, last = NAN
        cdef double squares = 0, sign, now, before, middle, mean, spread
        cdef int i, side = 0, intervals = 0
        # Breathing in makes the sharper lobe, whichever way up the sensor shows it.
        for i in range(self.length):
            skew += self.swing[i] ** 3
        sign = 1 if skew >= 0 else -1
        for i in range(1, self.length):
            before, now = sign * self.swing[i - 1], sign * self.swing[i]
            if (before > 0) != (now > 0):
                crossing = i - now / (now - before)
            if now > threshold and side <= 0:
                rise, side = crossing if side else NAN, 1
            elif now < -threshold and side >= 0:
                middle, side = (rise + crossing) / 2, -1
                if not middle > oldest:
                    continue
                if first == first:
                    squares += (middle - last) ** 2
                    intervals += 1
                else:
                    first = middle
                last = middle
        if intervals < (1 if self.period > WINDOW_S * WAVE_RATE_HZ / 4 else 2):
            return Count(NAN, NAN)
        mean = (last - first) / intervals
        # A breath more or less at the window's edges, and the timing of the first and last.
        spread = sqrt(max(0.0, squares / intervals / mean ** 2 - 1) + 2 * TIMING_ERROR ** 2)
        return Count(60 * WAVE_RATE_HZ / mean, 60 * WAVE_RATE_HZ / mean * spread / intervals)

    cdef double still_s(self, double amplitude) noexcept nogil:
        """How long the wave has moved by less than a small part of a breath of that amplitude."""
        cdef double low = INFINITY, high = -INFINITY
        cdef int i = self.length
        while i > 0:
            low, high = min(low, self.smooth[i - 1]), max(high, self.smooth[i - 1])
            if high - low > STILL_SHARE * amplitude:
                break
            i -= 1
        return (self.length - i) / <double>WAVE_RATE_HZ


cdef void blur(const double* wave, double* out, int length, double reach) noexcept nogil:
    """A Hann-weighted mean. At the ends it uses the samples that there are."""
    cdef double[WAVE_SAMPLES] weights
    cdef double weight
    cdef int i, offset
    for i in range(length):
        out[i] = weights[i] = 0
    for offset in range(-<int>reach, <int>reach + 1):
        weight = cos(M_PI * offset / (2 * reach)) ** 2
        for i in range(max(0, -offset), min(length, length - offset)):
            out[i] += weight * wave[i + offset]
            weights[i] += weight
    for i in range(length):
        out[i] /= weights[i]

"""Decides whether a spectrum holds a breath, whatever the colour of the noise.

Whittle's likelihood compares noise alone, which never rises with frequency, with the same noise
plus a bump and its second harmonic. Nothing has to be calibrated.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log

from cyfilters.breathing.spectrum cimport bin_of, rate_of
from cyfilters.dsp.numeric cimport peak_offset

# White noise, and white noise plus a power law: (exponent, corner per minute).
SHAPES = (
    [(0, 1)]
    + [(slope, corner) for slope in (1, 2, 3, 4) for corner in (4, 7, 12, 20, 35, 70, 1e3)]
    + [(7, corner) for corner in (3, 5, 8, 12)]
)
cdef double LOOK_S = 30  # one look gives an independent value every 2 a minute
cdef double LOWEST_RATE = 4.5
cdef double HIGHEST_RATE = 47
cdef int DRIFT_BINS = 4  # always noise, so that a slow peak must stand above the drift
cdef double UNEVEN_WIDTH = 0.15  # a share of the rate, either side
cdef double COLOURED_LEVEL = 8  # times the noise at the top of the spectrum
cdef double COLOURED_COST = 3
cdef double FUNDAMENTAL_CLEARANCE = 10
# Log prior odds against an uneven breath, a harmonic, and a rate far from the usual.
cdef double UNEVEN_COST = 7
cdef double HARMONIC_COST = 4
cdef double USUAL_RATE = 15
cdef double UNUSUAL_RATE_COST = 5


@cython.final
cdef class PeakFinder:
    def __init__(self):
        for k in range(BINS):
            width = (rate_of(k + 0.5) - rate_of(k - 0.5)) * LOOK_S / 60
            self.width_below[k + 1] = self.width_below[k] + width
            for shape, (slope, corner) in enumerate(SHAPES):
                height = 1 + (corner / rate_of(k)) ** <double>slope
                self.flatten[shape][k] = width / height
                self.log_height[shape] += width * log(height)

    cdef double noise_at(self, int index) noexcept nogil:
        """The power there, if the last spectrum given to `find` were all noise."""
        return self.alone_level * self.height(self.alone_shape, index)

    cdef double height(self, int shape, int index) noexcept nogil:
        return (self.width_below[index + 1] - self.width_below[index]) / self.flatten[shape][index]

    cdef Peak find(self, const double* power, double window_s, double span_s) noexcept nogil:
        """`power` is a mean of spectra of `window_s` each, worth `span_s` of signal in all."""
        cdef double looks = span_s / LOOK_S, width = self.width_below[BINS]
        cdef double alone = -INFINITY, mean, score, noise, level, cost
        cdef Peak peak = Peak(-INFINITY, USUAL_RATE, INFINITY, bin_of(USUAL_RATE), 0, 0)
        cdef int shape, k, uneven, reach
        for shape in range(NOISE_SHAPES):
            for k in range(BINS):
                self.power_below[k + 1] = self.power_below[k] + power[k] * self.flatten[shape][k]
            mean = self.power_below[BINS] / width
            score = -looks * (width * log(mean) + self.log_height[shape])
            if score > alone:
                alone, self.alone_shape, self.alone_level = score, shape, mean
            for k in range(bin_of(LOWEST_RATE), bin_of(HIGHEST_RATE)):
                if not power[k - 1] < power[k] >= power[k + 1]:
                    continue
                level = self.height(shape, k)
                if power[k] < 2 * mean * level:
                    continue
                cost = (
                    looks * self.log_height[shape]
                    + UNUSUAL_RATE_COST * log(rate_of(k) / USUAL_RATE) ** 2
                )
                # A mean of many spectra is sharp enough to find bumps in a misjudged slope.
                if span_s > window_s and level > COLOURED_LEVEL * self.height(shape, BINS - 1):
                    cost += COLOURED_COST
                for uneven in range(2):
                    reach = <int>(64 / window_s + uneven * 2 * UNEVEN_WIDTH * rate_of(k) + 0.5)
                    score = self.fit(power, k, reach, looks, &noise) - cost - uneven * UNEVEN_COST
                    if score > peak.evidence:
                        peak = Peak(score, refined_rate(power, k), noise * level, k, 0, 0)
        peak.evidence = max(0.0, peak.evidence - alone)
        level = 0
        for k in range(bin_of(LOWEST_RATE) - 1, bin_of(HIGHEST_RATE)):
            if power[k - 1] < power[k] >= power[k + 1] and power[k] > level:
                level, peak.strongest_rate = power[k], refined_rate(power, k)
        k = fundamental_of(power, peak.index)
        if k != peak.index:
            peak.index, peak.rate = k, refined_rate(power, k)
        peak.height = power[peak.index] / peak.noise
        return peak

    cdef double fit(
        self, const double* power, int index, int reach, double looks, double* noise
    ) noexcept nogil:
        """The log-likelihood when the bins within `reach` of `index` have a level of their own."""
        cdef int low = max(index - reach, DRIFT_BINS), high = index + reach + 1, k
        cdef double width = self.width_below[high] - self.width_below[low]
        cdef double level = (self.power_below[high] - self.power_below[low]) / width
        cdef double rest_width = self.width_below[BINS] - width
        cdef double rest = max(self.power_below[BINS] - level * width, 1e-250) / rest_width
        cdef double bump = -width * log(level)
        cdef double plain = looks * (bump - rest_width * log(rest))
        cdef double harmonic, harmonic_width, with_harmonic
        noise[0] = rest
        if level < rest:
            return -INFINITY

        low = max(high, bin_of(2 * rate_of(index) - 0.75 * reach))
        high = bin_of(2 * rate_of(index) + 0.75 * reach) + 1
        if high <= low:
            return plain
        for k in range(low, high):
            if power[k] > power[index]:  # then that is the breath, and this is not
                return plain
        harmonic_width = self.width_below[high] - self.width_below[low]
        harmonic = (self.power_below[high] - self.power_below[low]) / harmonic_width
        rest = max(rest * rest_width - harmonic * harmonic_width, 1e-250)
        rest_width -= harmonic_width
        rest /= rest_width
        with_harmonic = (
            looks * (bump - harmonic_width * log(harmonic) - rest_width * log(rest)) - HARMONIC_COST
        )
        if harmonic < rest or level < 4 * rest or with_harmonic < plain:
            return plain
        noise[0] = rest
        return with_harmonic


cdef int fundamental_of(const double* power, int index) noexcept nogil:
    """A stronger peak at a half or a third of the rate, clear of the drift; else `index`."""
    cdef double valley = INFINITY, ratio
    cdef int k, best = index
    for k in range(bin_of(0.7 * rate_of(index))):
        valley = min(valley, (power[k] + power[k + 1] + power[k + 2]) / 3)
        if power[k] > max(power[best], FUNDAMENTAL_CLEARANCE * valley):
            ratio = rate_of(index) / rate_of(k)
            if rate_of(k) >= LOWEST_RATE and min(fabs(ratio / 2 - 1), fabs(ratio / 3 - 1)) < 0.15:
                if power[k - 1] < power[k] >= power[k + 1]:
                    best = k
    return best


cdef double refined_rate(const double* power, int index) noexcept nogil:
    return rate_of(
        index + peak_offset(log(power[index - 1]), log(power[index]), log(power[index + 1]))
    )

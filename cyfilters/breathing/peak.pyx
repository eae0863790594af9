"""Decides whether a spectrum holds a breath, whatever the colour of the noise.

Whittle's likelihood compares noise alone, which never rises with frequency, with the same noise
plus a bump and its second harmonic. Nothing has to be calibrated.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log, logf

from cyfilters.breathing.spectrum cimport bin_of, rate_of
from cyfilters.dsp.numeric cimport peak_offset

# White noise, and white noise plus a power law: (exponent, corner per minute).
SHAPES = (
    [(0, 1)]
    + [(slope, corner) for slope in (1, 2, 3, 4) for corner in (4, 7, 12, 20, 35, 70, 1e3)]
    + [(7, corner) for corner in (3, 5, 8, 12)]
)
cdef double LOOK_S = 30  # one look gives an independent value every 2 a minute
cdef double LOWEST_BPM = 4.5  # the slowest rate published; drift lies below
cdef double HIGHEST_BPM = 47  # a peak refined from here is still in the published range
cdef int DRIFT_BINS = 4  # always noise, so that a slow peak must stand above the drift
cdef double UNEVEN_SHARE = 0.15  # of the rate, either side: how far uneven breaths smear
cdef double COLOURED_RATIO = 8  # to the top bin's noise; beyond it the slope's fit matters
cdef double COLOURED_NATS = 3  # empirical: false peaks on drift against faint slow breaths
cdef double FUNDAMENTAL_RATIO = 10  # to the valley below it, so that drift cannot pass
cdef double LEAST_SHARE = 1e-30  # keeps a pure tone's noise within single precision
cdef double UNEVEN_NATS = 7  # log prior odds; empirical: a wide bump fits noise more easily
cdef double HARMONIC_NATS = 4  # log prior odds; empirical: pays for a second free level
cdef double USUAL_BPM = 15  # an adult at rest
cdef double UNUSUAL_NATS = 5  # per squared log ratio: a log-normal prior with SD 0.32


@cython.final
cdef class PeakFinder:
    def __init__(self):
        for k in range(BINS):
            width = (rate_of(k + 0.5) - rate_of(k - 0.5)) * LOOK_S / 60
            self.width_below[k + 1] = self.width_below[k] + width
            for shape, (slope, corner) in enumerate(SHAPES):
                height = 1 + (corner / rate_of(k)) ** <double>slope
                self.flatten[k][shape] = width / height
                self.log_height[shape] += width * log(height)

    cdef double noise_at(self, int index) noexcept nogil:
        """The power there, if the last spectrum given to `find` were all noise."""
        return self.alone_level * self.height(self.alone_shape, index)

    cdef double height(self, int shape, int index) noexcept nogil:
        return (self.width_below[index + 1] - self.width_below[index]) / self.flatten[index][shape]

    cdef Peak find(self, const double* power, double window_s, double span_s) noexcept nogil:
        """`power` is a mean of spectra of `window_s` each, worth `span_s` of signal in all."""
        cdef double alone = self.fit_noise(power, span_s / LOOK_S), level = 0
        cdef Peak peak = Peak(-INFINITY, USUAL_BPM, INFINITY, bin_of(USUAL_BPM), 0, 0)
        cdef int k
        for k in range(bin_of(LOWEST_BPM), bin_of(HIGHEST_BPM)):
            if power[k - 1] < power[k] >= power[k + 1]:
                self.try_bump(power, k, False, window_s, span_s, &peak)
                self.try_bump(power, k, True, window_s, span_s, &peak)
        if peak.evidence > -INFINITY:
            peak.rate = refined_rate(power, peak.index)
        peak.evidence = max(0.0, peak.evidence - alone)
        for k in range(bin_of(LOWEST_BPM) - 1, bin_of(HIGHEST_BPM)):
            if power[k - 1] < power[k] >= power[k + 1] and power[k] > level:
                level, peak.strongest_rate = power[k], refined_rate(power, k)
        k = fundamental_of(power, peak.index)
        if k != peak.index:
            peak.index, peak.rate = k, refined_rate(power, k)
        peak.height = power[peak.index] / peak.noise
        return peak

    cdef double fit_noise(self, const double* power, double looks) noexcept nogil:
        """The log-likelihood of the best noise alone."""
        cdef double width = self.width_below[BINS], best = -INFINITY, score, value
        cdef Py_ssize_t k, shape
        for k in range(BINS):
            value = power[k]
            for shape in range(NOISE_SHAPES):
                self.power_below[k + 1][shape] = (
                    self.power_below[k][shape] + value * self.flatten[k][shape]
                )
        for shape in range(NOISE_SHAPES):
            self.mean[shape] = self.power_below[BINS][shape] / width
            score = -looks * (width * log(self.mean[shape]) + self.log_height[shape])
            self.noise_score[shape] = score
            if score > best:
                best, self.alone_shape, self.alone_level = score, shape, self.mean[shape]
        return best

    cdef void try_bump(
        self, const double* power, int index, bint uneven, double window_s, double span_s,
        Peak* best,
    ) noexcept nogil:
        """On every shape of noise that this peak stands above."""
        cdef double rate = rate_of(index), noise = 0, level, score
        cdef double cost = UNUSUAL_NATS * logf(rate / USUAL_BPM) ** 2 + uneven * UNEVEN_NATS
        cdef double width = self.width_below[index + 1] - self.width_below[index]
        cdef int shape, reach = <int>(64 / window_s + uneven * 2 * UNEVEN_SHARE * rate + 0.5)
        cdef Bump bump = bump_at(power, index, reach)
        for shape in range(NOISE_SHAPES):
            if power[index] * self.flatten[index][shape] < 2 * width * self.mean[shape]:
                continue
            score = self.noise_score[shape] + self.fit(shape, &bump, span_s / LOOK_S, &noise) - cost
            if score <= best.evidence:
                continue
            level = self.height(shape, index)
            # A mean of many spectra is sharp enough to find bumps in a misjudged slope.
            if span_s > window_s and level > COLOURED_RATIO * self.height(shape, BINS - 1):
                score -= COLOURED_NATS
            if score > best.evidence:
                best.evidence, best.noise, best.index = score, noise * level, index

    cdef double fit(self, int shape, const Bump* bump, double looks, double* noise) noexcept nogil:
        """The gain in log-likelihood over this shape's noise alone. Levels are against its mean."""
        cdef double unit = self.mean[shape], total = self.width_below[BINS]
        cdef double width = self.width_below[bump.high] - self.width_below[bump.low]
        cdef double held = (
            self.power_below[bump.high][shape] - self.power_below[bump.low][shape]
        ) / unit
        cdef double level = held / width, rest = max(total - held, LEAST_SHARE) / (total - width)
        cdef double harmonic, harmonic_width, own, plain, with_harmonic
        if level < rest:
            return -INFINITY
        own = -width * logf(level)
        plain, noise[0] = looks * (own - (total - width) * logf(rest)), rest * unit
        if bump.harmonic_high <= bump.harmonic_low:
            return plain

        harmonic_width = self.width_below[bump.harmonic_high] - self.width_below[bump.harmonic_low]
        harmonic = (
            self.power_below[bump.harmonic_high][shape] - self.power_below[bump.harmonic_low][shape]
        ) / unit
        width += harmonic_width
        rest = max(total - held - harmonic, LEAST_SHARE) / (total - width)
        harmonic /= harmonic_width
        if harmonic < rest or level < 4 * rest:
            return plain
        with_harmonic = looks * (
            own - harmonic_width * logf(harmonic) - (total - width) * logf(rest)
        ) - HARMONIC_NATS
        if with_harmonic < plain:
            return plain
        noise[0] = rest * unit
        return with_harmonic


cdef Bump bump_at(const double* power, int index, int reach) noexcept nogil:
    cdef int k, high = index + reach + 1
    cdef Bump bump = Bump(
        max(index - reach, DRIFT_BINS),
        high,
        max(high, bin_of(2 * rate_of(index) - 0.75 * reach)),
        bin_of(2 * rate_of(index) + 0.75 * reach) + 1,
    )
    for k in range(bump.harmonic_low, bump.harmonic_high):
        if power[k] > power[index]:  # then that is the breath, and this is not
            bump.harmonic_high = bump.harmonic_low
    return bump


cdef int fundamental_of(const double* power, int index) noexcept nogil:
    """A stronger peak at a half or a third of the rate, clear of the drift; else `index`."""
    cdef double valley = INFINITY, ratio
    cdef int k, best = index
    for k in range(bin_of(0.7 * rate_of(index))):
        valley = min(valley, (power[k] + power[k + 1] + power[k + 2]) / 3)
        if power[k] > max(power[best], FUNDAMENTAL_RATIO * valley):
            ratio = rate_of(index) / rate_of(k)
            if rate_of(k) >= LOWEST_BPM and min(fabs(ratio / 2 - 1), fabs(ratio / 3 - 1)) < 0.15:
                if power[k - 1] < power[k] >= power[k + 1]:
                    best = k
    return best


cdef double refined_rate(const double* power, int index) noexcept nogil:
    return rate_of(
        index + peak_offset(log(power[index - 1]), log(power[index]), log(power[index + 1]))
    )

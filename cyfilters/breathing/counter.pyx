"""Counts single breaths, as a nurse would. Unlike a spectrum it is right for uneven breathing."""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, fabs, sqrt

from cyfilters.breathing.blur cimport blur
from cyfilters.breathing.spectrum cimport WAVE_RATE_HZ
from cyfilters.dsp.moments cimport detrend
from cyfilters.tracker cimport BREATH_WINDOW_S

cdef double SMOOTHING_BREATHS = 0.22  # half-width; empirical: wider flattens the breath too
cdef double BASELINE_BREATHS = 0.75  # half-width; spans over a breath, so it follows only drift
cdef double SIZE_BREATHS = 1.5  # half-width; a breath is judged against its neighbours
cdef double SIZE_BLEND = 0.5  # breaths wax and wane, but what is left in a lull is no breath
cdef int LONGEST_STILL_S = 12  # a little over a pause, beyond which nothing changes
cdef int RECENT_SAMPLES = 18  # 3.6 s; empirical: fewer notice a burst sooner, but less surely
cdef double SHORTEST_BREATH_SHARE = 0.45  # of the usual; anything sooner is a second hump
cdef double OVERDUE_S = 3  # beyond 1.5 breaths; empirical: a late breath against a stale rate
cdef double TIMING_SD_SHARE = 0.04  # of a breath; empirical: keeps even breaths' SD above zero


@cython.final
cdef class BreathCounter:
    cdef void prepare(
        self, const double* wave, const char* spoiled, int length, double rough_rate
    ) noexcept nogil:
        cdef double[WAVE_SAMPLES] scratch
        cdef double motion = 1e-300, swing = 0, skew = 0
        cdef Py_ssize_t i
        self.spoiled = spoiled
        self.length, self.period = length, 60 * WAVE_RATE_HZ / rough_rate
        blur(wave, self.smooth, length, max(1.5, SMOOTHING_BREATHS * self.period))
        blur(wave, self.swing, length, BASELINE_BREATHS * self.period)
        for i in range(length):
            self.swing[i] = self.smooth[i] - self.swing[i]
            swing += fabs(self.swing[i])
            skew += self.swing[i] * self.swing[i] * self.swing[i]
        self.amplitude = swing * M_PI / (2 * length)
        # Breathing in makes the sharper lobe, whichever way up the sensor has it.
        self.polarity = 1 if skew >= 0 else -1
        blur(self.smooth, scratch, length, min(3 * self.period, length))
        for i in range(length):
            motion += fabs(self.smooth[i] - scratch[i])
            scratch[i] = fabs(self.swing[i]) * (M_PI / 2)
        self.share = swing / motion
        blur(scratch, self.size, length, SIZE_BREATHS * self.period)
        self.roughness = noise_of(wave, length)
        self.recent_roughness = noise_of(&wave[length - RECENT_SAMPLES], RECENT_SAMPLES)

    cdef Count count(self, double threshold_share) noexcept nogil:
        """A breath rises, and falls again, by that share of the breaths around it."""
        cdef const double* wave = self.smooth
        cdef double oldest = self.length - 1 - BREATH_WINDOW_S * WAVE_RATE_HZ
        cdef double last = NAN, total = 0, squares = 0
        cdef double threshold, time, mean, spread, rate
        cdef int i, extreme = 0, intervals = 0
        cdef bint rising = False
        for i in range(1, self.length):
            if (self.polarity * (wave[i] - wave[extreme]) > 0) == rising:
                extreme = i
            threshold = 2 * threshold_share * (
                SIZE_BLEND * self.size[extreme] + (1 - SIZE_BLEND) * self.amplitude
            )
            if fabs(wave[i] - wave[extreme]) <= threshold:
                continue
            time = middle_of_lobe(wave, extreme, i, threshold) if rising else NAN
            rising, extreme = not rising, i
            if not time > oldest or time - last < SHORTEST_BREATH_SHARE * self.period:
                continue
            if last > oldest and self.is_sound(last, time):
                total += time - last
                squares += (time - last) ** 2
                intervals += 1
            last = time
        if not self.length - last < 1.5 * self.period + OVERDUE_S * WAVE_RATE_HZ:
            return Count(NAN, NAN, NAN)
        if intervals < (1 if self.period > BREATH_WINDOW_S * WAVE_RATE_HZ / 4.0 else 2):
            return Count(NAN, NAN, NAN)
        mean = total / intervals
        spread = max(0.0, squares / intervals / mean ** 2 - 1)
        rate = 60 * WAVE_RATE_HZ / mean
        # A breath more or less at the window's edges, and the timing of the first and last.
        return Count(rate, rate * sqrt(spread + 2 * TIMING_SD_SHARE ** 2) / intervals, sqrt(spread))

    cdef bint is_sound(self, double start, double end) noexcept nogil:
        """A breath that a twitch has touched may be cut short, or hide another."""
        cdef int i, margin = <int>(self.period / 4)
        for i in range(max(0, <int>start - margin), min(self.length, <int>end + margin + 1)):
            if self.spoiled[i]:
                return False
        return True

    cdef double still_s(self, double limit) noexcept nogil:
        """Whole seconds for which the wave has stayed within a range of `limit`, drift aside."""
        cdef int seconds, count
        for seconds in range(1, LONGEST_STILL_S + 1):
            count = seconds * WAVE_RATE_HZ
            if count > self.length or (
                range_about_trend(&self.smooth[self.length - count], count) > limit
            ):
                return seconds - 1
        return LONGEST_STILL_S


cdef double range_about_trend(const double* wave, int length) noexcept nogil:
    cdef double[WAVE_SAMPLES] residuals
    cdef double low = INFINITY, high = -INFINITY
    cdef int i
    detrend(wave, length, residuals)
    for i in range(length):
        low, high = min(low, residuals[i]), max(high, residuals[i])
    return high - low


cdef double noise_of(const double* wave, int length) noexcept nogil:
    """White noise gives third differences whose mean size is 3.57 SD."""
    cdef double total = 0
    cdef int i
    for i in range(3, length):
        total += fabs(wave[i] - 3 * (wave[i - 1] - wave[i - 2]) - wave[i - 3])
    return total / (3.57 * (length - 3))


cdef double middle_of_lobe(const double* wave, int peak, int end, double depth) noexcept nogil:
    """Midway between the two places that are `depth` below the peak; one is just before `end`."""
    cdef int start = peak
    while start > 0 and fabs(wave[peak] - wave[start]) < depth:
        start -= 1
    if start == 0:
        return NAN
    return (
        start + (fabs(wave[peak] - wave[start]) - depth) / fabs(wave[start + 1] - wave[start])
        + end - (fabs(wave[peak] - wave[end]) - depth) / fabs(wave[end] - wave[end - 1])
    ) / 2

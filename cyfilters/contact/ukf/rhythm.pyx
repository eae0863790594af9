"""The history of one oscillator, heart or breath, and its phase before there are templates."""

cimport cython
from libc.math cimport INFINITY, NAN, floor, isnan, round, sqrt

from cyfilters.dsp.numeric cimport peak_offset

import numpy as np

cdef int RELEARNING_S = 60  # empirical: riding out a disturbance against stale templates
cdef int RETRY_S = 15  # learning is costly, and a second more changes little
cdef double STIFFNESS_SDS = 15  # per squared share off the period; empirical: rhythm against height


@cython.final
cdef class Rhythm:
    """Ages count steps back from the latest. A `wave` is a ring laid out as `phases` is."""

    def __init__(self, double rate_hz):
        self.rate_hz, self.length = rate_hz, <int>(LEARNING_S * rate_hz)
        self.phases, self.scores = np.zeros(self.length), np.zeros(self.length)
        self.links = np.zeros(self.length, np.intc)
        self.guide_hz = NAN

    cdef void follow(self, double phase) noexcept nogil:
        self.steps += 1
        self.move_to(phase)

    cdef void move_to(self, double phase) noexcept nogil:
        self.cycles = phase + round(self.cycles - phase)
        self.phases[self.slot(0)] = phase

    cdef void end_second(self, bint matches) noexcept nogil:
        """`matches` says that the templates fit some channel. Clear `lost_s` on giving a rate."""
        self.seconds += 1
        self.second_cycles[self.seconds % LEARNING_S] = self.cycles
        self.second_times_s[self.seconds % LEARNING_S] = self.steps / self.rate_hz
        self.guides_hz[self.seconds % LEARNING_S] = self.guide_hz
        self.held_s = self.held_s + 1 if self.learned and matches else 0
        self.lost_s += 1

    cdef double mean_rate(self, int window_s) noexcept nogil:
        """Per minute."""
        cdef int now = self.seconds % LEARNING_S, then = (self.seconds - window_s) % LEARNING_S
        return 60 * (self.second_cycles[now] - self.second_cycles[then]) / (
            self.second_times_s[now] - self.second_times_s[then]
        )

    cdef int steps_to_learn_from(self) noexcept nogil:
        """0 unless templates are needed, and the rhythm was there for half of the time."""
        cdef int window_s = min(self.lost_s, <int>LEARNING_S), guided_s = 0, age_s
        if window_s < (RELEARNING_S if self.learned else LEARNING_S) or self.lost_s % RETRY_S:
            return 0
        for age_s in range(window_s):
            guided_s += not isnan(self.guides_hz[(self.seconds - age_s) % LEARNING_S])
        if isnan(self.guide_hz) or 2 * guided_s < window_s:
            return 0
        return <int>min(window_s * self.rate_hz, <double>self.steps)

    cdef int slot(self, int age) noexcept nogil:
        return (self.steps - 1 - age) % self.length

    cdef double period_at(self, int age) noexcept nogil:
        """In steps."""
        cdef double hz = self.guides_hz[(self.seconds - <int>(age / self.rate_hz)) % LEARNING_S]
        return self.rate_hz / (self.guide_hz if isnan(hz) else hz)

    cdef void mark_cycles(self, const double* wave, int count) noexcept nogil:
        """Rewrites the last `count` phases so that each cycle starts at a peak of the wave."""
        cdef double start, period = self.period_at(0), phase
        cdef int age, peak = self.chain_peaks(wave, count, -1)
        cdef double troughs = self.scores[peak]
        peak = self.chain_peaks(wave, count, 1)
        if troughs > self.scores[peak]:
            peak = self.chain_peaks(wave, count, -1)
        start = self.peak_age(wave, peak, count)
        for age in range(count):
            if age > start and self.links[peak]:
                peak = self.links[peak]
                period = self.peak_age(wave, peak, count) - start
                start += period
            phase = (start - age) / period
            self.phases[self.slot(age)] = phase - floor(phase)
        self.move_to(self.phases[self.slot(0)])

    cdef int chain_peaks(self, const double* wave, int count, int sign) noexcept nogil:
        """Links the tallest chain of peaks about a period apart, and returns the last one's age."""
        cdef double power = 0, scale, value, period, score, best
        cdef int age, lag, last = 0
        for age in range(count):
            value = wave[self.slot(age)]
            if not isnan(value):
                power += value * value
        scale = sign * sqrt(count / power) if power > 0 else 0
        for age in range(count - 1, -1, -1):
            period, best = self.period_at(age), -INFINITY
            self.links[age] = 0
            for lag in range(<int>(0.6 * period) + 1, min(<int>(1.6 * period) + 1, count - age)):
                score = self.scores[age + lag] - STIFFNESS_SDS * (lag / period - 1) ** 2
                if score > best:
                    best, self.links[age] = score, age + lag
            if count - age <= period and best < 0:  # a chain may start anywhere in the first cycle
                best, self.links[age] = 0, 0
            value = wave[self.slot(age)]
            self.scores[age] = best + (0 if isnan(value) else scale * value)
        for age in range(<int>self.period_at(0)):
            if self.scores[age] > self.scores[last]:
                last = age
        return last

    cdef double peak_age(self, const double* wave, int age, int count) noexcept nogil:
        cdef double sign = 1 if wave[self.slot(age)] > 0 else -1
        if not 0 < age < count - 1:
            return age
        return age + min(0.5, max(-0.5, peak_offset(
            sign * wave[self.slot(age - 1)],
            sign * wave[self.slot(age)],
            sign * wave[self.slot(age + 1)],
        )))

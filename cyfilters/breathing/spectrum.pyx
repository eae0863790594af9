"""The power spectrum of a breathing waveform."""

cimport cython
from libc.math cimport M_PI, cos, sin

# Whitening first, and undoing it afterwards, keeps drift from leaking into the slow rates.
cdef double WHITENING = 0.9


@cython.final
cdef class Spectrum:
    def __init__(self):
        for k in range(BINS):
            self.twice_cosine[k] = 2 * cos(2 * M_PI * rate_of(k) / (60 * WAVE_RATE_HZ))
            self.unwhiten[k] = 1 / (1 - WHITENING * self.twice_cosine[k] + WHITENING ** 2)

    cdef void measure(self, const double* wave, int count, double taper_share) noexcept nogil:
        """Unit white noise gives a mean power of 1. The taper covers a share of each end."""
        cdef double[WAVE_SAMPLES] white, taper
        cdef double[BINS] last, before
        cdef double mean = 0, slope = 0, weight = 0, moment = 0, energy = 0, x, place, middle
        cdef int i, k, n = count - 1
        middle = (n - 1) / 2.0
        for i in range(n):
            white[i] = wave[i + 1] - WHITENING * wave[i]
            place = (min(i, n - 1 - i) + 0.5) / (taper_share * n)
            taper[i] = sin(M_PI / 2 * place) if place < 1 else 1
            mean += taper[i] * white[i]
            slope += taper[i] * white[i] * (i - middle)
            weight += taper[i]
            moment += taper[i] * (i - middle) ** 2
            energy += taper[i] ** 2
        for k in range(BINS):
            last[k] = before[k] = 0
        for i in range(n):
            x = taper[i] * (white[i] - mean / weight - slope / moment * (i - middle))
            for k in range(BINS):  # Goertzel
                last[k], before[k] = x + self.twice_cosine[k] * last[k] - before[k], last[k]
        for k in range(BINS):
            x = last[k] ** 2 + before[k] ** 2 - self.twice_cosine[k] * last[k] * before[k]
            self.power[k] = max(x * self.unwhiten[k] / energy, 1e-200)

    def of(self, wave, double taper_share):
        """(rate per minute, power) for each bin, for plots and tests."""
        cdef double[WAVE_SAMPLES] samples
        if not 8 <= len(wave) <= WAVE_SAMPLES:
            raise ValueError(f"a wave has 8 to {WAVE_SAMPLES} samples, not {len(wave)}")
        for i, value in enumerate(wave):
            samples[i] = value
        self.measure(samples, len(wave), taper_share)
        return [(rate_of(k), self.power[k]) for k in range(BINS)]

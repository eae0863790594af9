"""Lists the peaks of an ECG's QRS-band envelope, which is the same for either polarity."""

cimport cython
from libc.math cimport M_PI, sin, sqrt
from libc.string cimport memmove, memset

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.biquad cimport bandpass, bandpass_settle, bandpass_step
from cyfilters.dsp.mains cimport hum_clear, hum_filter, hum_step
from cyfilters.dsp.numeric cimport dot, peak_offset, sort_for_median

LOW_HZ = 9  # above most of the P and T waves
HIGH_HZ = 28  # below mains hum and most muscle noise
ENVELOPE_S = 0.14  # a wide QRS complex, so that its lobes merge into one peak
BAND_DELAY_S = 0.025  # the band-pass's group delay
cdef double REFRACTORY_S = 0.2  # a heart cannot beat again sooner


@cython.final
cdef class QrsPeaks:
    def __init__(self, double rate_hz):
        self.taps = round(ENVELOPE_S * rate_hz)
        if not 5 <= self.taps <= MAX_TAPS:
            raise ValueError(f"cannot find QRS complexes at {rate_hz:g} samples a second")
        self.rate_hz = rate_hz
        self.hum = hum_filter(rate_hz)
        self.band = bandpass(LOW_HZ, min(HIGH_HZ, 0.45 * rate_hz), rate_hz)
        for k in range(self.taps):
            self.window[k] = sin(M_PI * (k + 1) / (self.taps + 1)) ** 2
        self.delay_s = BAND_DELAY_S + (self.taps - 1) / (2 * rate_hz)
        self.averager = averager(rate_hz, LEVELS_A_SECOND)

    cdef void restart(self) noexcept nogil:
        """Forgets the signal. Time runs on."""
        hum_clear(&self.hum)
        bandpass_settle(&self.band, 0)
        memset(self.squares, 0, sizeof(self.squares))
        self.last = self.before = 0
        self.count = self.seconds = self.level_count = 0

    cdef double now_s(self) noexcept nogil:
        return self.samples / self.rate_hz

    cdef void step(self, double value) noexcept nogil:
        cdef double square = bandpass_step(&self.band, hum_step(&self.hum, value)) ** 2, power
        # Each square is stored twice, so that the last `taps` of them always lie in a row.
        self.squares[self.head] = self.squares[self.head + self.taps] = square
        self.head = self.head + 1 if self.head + 1 < self.taps else 0
        power = dot(self.window, &self.squares[self.head], self.taps)
        if self.before < self.last >= power:
            self.add(
                Peak(
                    (self.samples - 1 + peak_offset(self.before, self.last, power)) / self.rate_hz
                    - self.delay_s,
                    sqrt(self.last),
                )
            )
        self.before, self.last = self.last, power
        self.samples += 1
        if averager_step(&self.averager, power) and self.level_count < LEVELS_A_SECOND:
            self.levels[self.level_count] = self.averager.mean
            self.level_count += 1

    cdef void add(self, Peak peak) noexcept nogil:
        if self.count and peak.time_s - self.peaks[self.count - 1].time_s < REFRACTORY_S:
            if peak.height > self.peaks[self.count - 1].height:
                self.peaks[self.count - 1] = peak
            return
        while self.count and (
            self.count == MAX_PEAKS or self.peaks[0].time_s < peak.time_s - KEPT_S
        ):
            self.count -= 1
            memmove(self.peaks, &self.peaks[1], self.count * sizeof(Peak))
        self.peaks[self.count] = peak
        self.count += 1

    cdef void end_second(self) noexcept nogil:
        sort_for_median(self.levels, self.level_count)
        memmove(self.floors, &self.floors[1], (KEPT_S - 1) * sizeof(double))
        self.floors[KEPT_S - 1] = sqrt(self.levels[self.level_count // 4])
        self.level_count = 0
        self.seconds = min(self.seconds + 1, KEPT_S)

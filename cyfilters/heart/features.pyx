"""Splits chest velocity into the bands that carry a beat, and levels each one.

The low bands keep their waveform. The high ones hold the heart sounds, whose waveform does not
repeat, so they keep their loudness. Levelling stops a twitch from outweighing the beats.
"""

cimport cython
from libc.math cimport M_PI, cos, exp, log, sqrt
from libc.string cimport memmove, memset

from cyfilters.dsp.biquad cimport bandpass, bandpass_settle, bandpass_step

# (low Hz, high Hz, independent values a second): the waves, then the envelopes.
BANDS = (
    (0.8, 1.6, 1.6),
    (1.5, 3, 3),
    (3, 6, 6),
    (6, 12, 10),
    (12, 22, 12),
    (7, 15, 5),
    (12, 24, 6),
    (22, 45, 7),
)
ENVELOPE_BAND_HZ = (0.8, 8)
ENVELOPE_SMOOTHING_S = 0.025
cdef int WARM_UP_ROWS = 15


@cython.final
cdef class BeatFeatures:
    def __init__(self, double rate_hz):
        self.rate_hz = rate_hz
        self.envelope_decay = exp(-1 / (ENVELOPE_SMOOTHING_S * rate_hz))
        for lane, (low_hz, high_hz, freedom_hz) in enumerate(BANDS):
            top_hz = min(high_hz, 0.48 * rate_hz)
            share = (top_hz - low_hz) / (high_hz - low_hz)
            if share < 0.25:
                continue
            self.freedom[lane] = self.full_freedom[lane] = share * freedom_hz / FEATURE_RATE_HZ
            self.low_hz[lane] = low_hz
            if lane < WAVES:
                self.wave_bands[lane] = bandpass(low_hz, top_hz, rate_hz)
                continue
            self.sound_bands[lane - WAVES][0] = bandpass(low_hz, top_hz, rate_hz)
            self.sound_bands[lane - WAVES][1] = bandpass(low_hz, top_hz, rate_hz)
            self.envelope_bands[lane - WAVES] = bandpass(
                ENVELOPE_BAND_HZ[0], ENVELOPE_BAND_HZ[1], FEATURE_RATE_HZ
            )
        for k in range(2 * LEVEL_REACH + 1):
            self.level_window[k] = cos(M_PI * (k - LEVEL_REACH) / (2 * LEVEL_REACH + 2)) ** 2
        self.until_next_row = 1
        self.restart()

    cpdef void restart(self) noexcept nogil:
        """Forgets the signal. Time runs on."""
        cdef int k
        for k in range(WAVES):
            bandpass_settle(&self.wave_bands[k], 0)
        for k in range(ENVELOPES):
            bandpass_settle(&self.sound_bands[k][0], 0)
            bandpass_settle(&self.sound_bands[k][1], 0)
        memset(self.now, 0, sizeof(self.now))
        memset(self.rows, 0, sizeof(self.rows))
        self.rows_made += self.pending
        self.raw_count = self.pending = 0
        self.first, self.warm_up_rows = END, WARM_UP_ROWS

    cpdef void step(self, double along, double across) noexcept nogil:
        """Takes one sample's motion in two directions. The waves use the first alone."""
        cdef double power
        cdef int k
        self.before = self.now
        for k in range(WAVES):
            self.now[k] = bandpass_step(&self.wave_bands[k], along)
        for k in range(ENVELOPES):
            power = (
                bandpass_step(&self.sound_bands[k][0], along) ** 2
                + bandpass_step(&self.sound_bands[k][1], across) ** 2
            )
            self.now[WAVES + k] = self.envelope_decay * self.now[WAVES + k] + power
        self.until_next_row -= 1
        while self.until_next_row <= 0:
            self.add_row(-self.until_next_row)
            self.until_next_row += self.rate_hz / FEATURE_RATE_HZ

    cdef void add_row(self, double weight_before) noexcept nogil:
        cdef double* row = self.raw[self.raw_count]
        cdef int k
        for k in range(LANES):
            row[k] = self.now[k] + weight_before * (self.before[k] - self.now[k])
        for k in range(ENVELOPES):
            row[WAVES + k] = log(row[WAVES + k] + 1e-200)
            if self.warm_up_rows:
                bandpass_settle(&self.envelope_bands[k], row[WAVES + k])
            row[WAVES + k] = bandpass_step(&self.envelope_bands[k], row[WAVES + k])
        if self.warm_up_rows:
            self.warm_up_rows -= 1
            self.rows_made += 1
        elif self.raw_count < RAW_ROWS - 1:
            self.raw_count += 1
            self.pending += 1

    cpdef int advance(self) noexcept nogil:
        """Call once a second. Moves the new rows into `rows`, and returns how far it shifted."""
        cdef int shift = self.pending, count = self.raw_count, i, j, k, kept
        cdef double[LANES] power
        cdef double weight, weights
        memmove(self.rows[MARGIN], self.rows[MARGIN + shift], (HISTORY - shift) * LANES * 4)
        # The last rows of a second ago are levelled again, now that their future is known.
        for i in range(max(0, count - shift - LEVEL_REACH), count):
            memset(power, 0, sizeof(power))
            weights = 0
            for j in range(max(0, i - LEVEL_REACH), min(count, i + LEVEL_REACH + 1)):
                weight = self.level_window[j - i + LEVEL_REACH]
                weights += weight
                for k in range(LANES):
                    power[k] += weight * self.raw[j][k] * self.raw[j][k]
            for k in range(LANES):
                weight = sqrt(weights / power[k]) if power[k] > 1e-200 else 0
                self.rows[END - count + i][k] = weight * self.raw[i][k]
        kept = min(count, 2 * LEVEL_REACH)
        memmove(self.raw, self.raw[count - kept], kept * sizeof(self.raw[0]))
        self.raw_count, self.pending = kept, 0
        self.first = max(MARGIN, self.first - shift)
        self.rows_made += shift
        return shift

    cdef double time_s(self, double row) noexcept nogil:
        return (self.rows_made - END + row) / FEATURE_RATE_HZ

    def history(self):
        """A copy of the rows, oldest first, for plots and tests."""
        return [self.rows[row] for row in range(self.first, END)]

"""Splits chest velocity into the bands that carry a beat, and levels each one.

The low bands keep their waveform. The high ones hold the heart sounds, whose waveform does not
repeat, so they keep their loudness. Levelling stops a twitch from outweighing the beats.
"""

cimport cython
from libc.math cimport M_PI, cos, exp, log, sqrt
from libc.string cimport memcpy, memmove, memset

from cyfilters.dsp.band_bank cimport bank_clear, bank_set, bank_step
from cyfilters.dsp.biquad cimport bandpass, bandpass_settle, bandpass_step
from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of

from cyfilters.tracker import check_sample_rate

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
ENVELOPE_BAND_HZ = (0.8, 8)  # the rhythm of the heart sounds, above the breath's
ENVELOPE_SMOOTHING_S = 0.025  # about one row, so that the envelope does not alias
cdef int WARM_UP_ROWS = 15  # the band-passes ring for about this long after a start
cdef int LEVEL_STEP_ROWS = 5  # the level is smooth, so it is interpolated between these


@cython.final
cdef class BeatFeatures:
    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 5)
        self.rate_hz = rate_hz
        self.envelope_decay = exp(-1 / (ENVELOPE_SMOOTHING_S * rate_hz))
        for lane, (low_hz, high_hz, dof_hz) in enumerate(BANDS):
            top_hz = min(high_hz, 0.48 * rate_hz)
            share = (top_hz - low_hz) / (high_hz - low_hz)
            if share < 0.25:
                continue
            self.dof[lane] = self.full_dof[lane] = share * dof_hz / FEATURE_RATE_HZ
            self.low_hz[lane] = low_hz
            bank_set(&self.bands, lane, bandpass(low_hz, top_hz, rate_hz))
            if lane < WAVES:
                continue
            bank_set(&self.bands, lane + ENVELOPES, bandpass(low_hz, top_hz, rate_hz))
            self.envelope_bands[lane - WAVES] = bandpass(
                ENVELOPE_BAND_HZ[0], ENVELOPE_BAND_HZ[1], FEATURE_RATE_HZ
            )
        for k in range(2 * LEVEL_REACH + 1):
            self.level_window[k] = cos(M_PI * (k - LEVEL_REACH) / (2 * LEVEL_REACH + 2)) ** 2
        self.until_next_row = 1
        self.restart()

    cpdef void restart(self) noexcept nogil:
        """Forgets the signal. Time runs on."""
        bank_clear(&self.bands)
        memset(self.now, 0, sizeof(self.now))
        memset(self.row_store, 0, sizeof(self.row_store))
        memset(self.count_store, 0, sizeof(self.count_store))
        self.slid, self.rows, self.counts = 0, self.row_store, self.count_store
        self.rows_made += self.pending
        self.raw_count = self.pending = 0
        self.first, self.warm_up_rows = END, WARM_UP_ROWS

    cpdef void step(self, double along, double across) noexcept nogil:
        """Takes one sample's motion in two directions. The waves use the first alone."""
        cdef double* values = self.bands.values
        cdef int k
        if not (is_present(along) and is_present(across)):
            along = across = 0  # time runs on
        for k in range(LANES):
            values[k] = along
        for k in range(ENVELOPES):
            values[LANES + k] = across
        bank_step(&self.bands)
        self.before = self.now
        for k in range(WAVES):
            self.now[k] = values[k]
        for k in range(WAVES, LANES):
            self.now[k] *= self.envelope_decay
            self.now[k] += values[k] ** 2 + values[k + ENVELOPES] ** 2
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
            memcpy(
                self.unlevelled[<size_t>(self.rows_made + self.pending) % UNLEVELLED_ROWS], row,
                sizeof(self.unlevelled[0]),
            )
            self.raw_count += 1
            self.pending += 1

    cpdef int advance(self) noexcept nogil:
        """Call once a second. Moves the new rows into `rows`, and returns how far it shifted."""
        cdef int shift = self.pending, count = self.raw_count, kept = min(count, 2 * LEVEL_REACH)
        self.slide(shift)
        # The last rows of a second ago are levelled again, now that their future is known.
        self.level(max(0, count - shift - LEVEL_REACH))
        memmove(self.raw, self.raw[count - kept], kept * sizeof(self.raw[0]))
        self.raw_count, self.pending = kept, 0
        self.first = max(MARGIN, self.first - shift)
        self.rows_made += shift
        return shift

    cdef void slide(self, int shift) noexcept nogil:
        cdef int k, spent = self.slid * LANES, held = ROWS * LANES
        if self.slid + shift > SLACK_ROWS:
            memmove(self.row_store, self.rows, held * sizeof(float))
            memmove(self.count_store, self.counts, held * sizeof(short))
            memset(self.row_store[ROWS], 0, spent * sizeof(float))
            memset(self.count_store[ROWS], 0, spent * sizeof(short))
            self.slid = 0
        self.slid += shift
        self.rows, self.counts = &self.row_store[self.slid], &self.count_store[self.slid]
        k = min(shift, <int>MARGIN)
        memset(self.rows[MARGIN - k], 0, k * LANES * sizeof(float))
        memset(self.counts[MARGIN - k], 0, k * LANES * sizeof(short))

    cdef void level(self, int oldest) noexcept nogil:
        """Divides the raw rows from `oldest` on by the RMS around them, into `rows`."""
        cdef double[LANES] near, far
        cdef double share
        cdef Py_ssize_t i, k, near_row = oldest, far_row = oldest, count = self.raw_count
        cdef float (*rows)[LANES]
        cdef short (*counts)[LANES]
        rows, counts = &self.rows[END - count], &self.counts[END - count]
        if count == 0:
            return
        self.power_about(far_row, far)
        near = far
        for i in range(oldest, count):
            if i == far_row:
                near, near_row = far, far_row
                far_row = min(i + LEVEL_STEP_ROWS, count - 1)
                self.power_about(far_row, far)
            share = (i - near_row) / <double>max(1, far_row - near_row)
            for k in range(LANES):
                rows[i][k] = self.raw[i][k] / sqrt((1 - share) * near[k] + share * far[k] + 1e-200)
            for k in range(LANES):
                counts[i][k] = <short>(rows[i][k] * <float>COUNTS_PER_UNIT)

    cdef void power_about(self, int centre, double* power) noexcept nogil:
        cdef Doubles[LANES / 2] sums
        cdef Doubles value
        cdef double weight, weights = 0
        cdef Py_ssize_t row, k, end = min(self.raw_count, centre + LEVEL_REACH + 1)
        for k in range(LANES // 2):
            sums[k] = doubles_of(0)
        for row in range(max(0, centre - LEVEL_REACH), end):
            weight = self.level_window[row - centre + LEVEL_REACH]
            weights += weight
            for k in range(LANES // 2):
                value = as_doubles(self.raw[row])[k]
                sums[k] += value * value * doubles_of(weight)
        for k in range(LANES // 2):
            as_doubles(power)[k] = sums[k] * doubles_of(1 / weights)

    cdef double power_in(self, int lane, int start, int end) noexcept nogil:
        """Of a wave before levelling, over these rows of the last 19 s."""
        cdef double power = 1e-200
        cdef size_t made = self.rows_made - END
        cdef int row
        for row in range(start, end):
            power += self.unlevelled[(made + row) % UNLEVELLED_ROWS][lane] ** 2
        return power

    cdef double time_s(self, double row) noexcept nogil:
        return (self.rows_made - END + row) / FEATURE_RATE_HZ

    def history(self):
        """A copy of the rows, oldest first, for plots and tests."""
        return [self.rows[row] for row in range(self.first, END)]

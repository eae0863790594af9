"""What the velocity's spectrum holds above the breath: a fan's blade tones, or cloth's flutter.

A chest's falls steeply until it meets white noise's, which rises. Turbulence keeps cloth's flat.
Levels are averaged in decibels, so that a beat or a twitch counts for little.
"""

cimport cython
from libc.math cimport INFINITY, M_LN10, M_PI, NAN, cos, fabs, log, log10, sin, sqrt

from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.mains cimport hum_clear, hum_filter, hum_step
from cyfilters.dsp.moments cimport mean_of
from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles

from cyfilters.tracker import check_sample_rate

LOWEST_RATE_HZ = 100  # slower input has no octave clear of a beat
HIGHEST_RATE_HZ = 250  # the longest block
cdef double BLOCK_S = 0.256  # most blocks then lie between heart sounds
cdef int MEMORY_BLOCKS = 32  # 8 s; empirical: a steady level against following a gust
cdef int FEWEST_BLOCKS = 16  # a level is then good to 1 dB
cdef double TONE_RISE_DB = 8  # over a lower bin; a body and white noise give under 3
cdef double OVER_HUM_DB = 20  # the same, where a little hum gets past its notch
cdef double TONE_FLICKER_DB = 1.5  # from block to block; noise gives 4
cdef double HUMP_DB = 3  # over the bins to either side: a faint tone, or heart sounds
cdef double FAINT_FALL_DB = -1.2  # from the middle band to the high; white noise gives -2.6 ± 0.4
cdef double PLAIN_FALL_DB = 0.5  # the same; a chest's heart sounds reach -0.5
cdef double CHEST_FALL_DB = 4  # from the low band to the middle; a chest that rules all gives 6


@cython.final
cdef class Texture:
    """Densities are power per Hz, and NaN at first.

    `flutter_density` is the velocity's near 25 Hz. `noise_density` is the most that white noise in
    the signal itself can have.
    """

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ, fast_share=0)
        self.rate_hz, self.length = rate_hz, round(BLOCK_S * rate_hz)
        self.hum[0] = self.hum[1] = hum_filter(rate_hz)
        # Hann's window, scaled to give a one-sided density of the steps per second.
        scale = sqrt(2 * rate_hz / (0.375 * self.length))
        for k in range(TEXTURE_BINS):
            turn_rad = 2 * M_PI * (k + 1) / self.length
            self.white_db[k] = 20 * log10(sin(turn_rad / 2))
            # About the block's middle, so that one half serves both. A middle sample comes twice.
            for i in range((self.length + 1) // 2):
                offset = i - (self.length - 1) / 2.0
                weight = scale * sin(M_PI * (i + 0.5) / self.length) ** 2 * (1 if offset else 0.5)
                self.waves[i][k][0] = weight * cos(turn_rad * offset)
                self.waves[i][k][1] = weight * sin(turn_rad * offset)
        self.restart()

    cpdef void restart(self) noexcept nogil:
        self.started = self.has_tone = self.has_flutter = self.may_flutter = False
        self.filled = self.blocks = 0
        self.flutter_density = self.noise_density = NAN

    cpdef void step(self, double x, double y) noexcept nogil:
        cdef double[2] sample
        cdef double value
        cdef int k
        if not (is_present(x) and is_present(y)):
            self.restart()
            return
        sample[0], sample[1] = x, y
        for k in range(2):
            if not self.started:
                self.origin[k], self.last[k] = sample[k], 0
                hum_clear(&self.hum[k])
            value = hum_step(&self.hum[k], sample[k] - self.origin[k])
            self.steps[k][self.filled], self.last[k] = value - self.last[k], value
        self.started = True
        self.filled += 1
        if self.filled == self.length:
            self.end_block()

    cdef void end_block(self) noexcept nogil:
        cdef double folded[LONGEST_BLOCK / 2][2][2]  # by channel, the even part and the odd
        cdef Doubles x, y
        cdef double level_db, gain, early, late
        cdef Py_ssize_t i, k, half = (self.length + 1) // 2
        for i in range(half):
            for k in range(2):
                early, late = self.steps[k][i], self.steps[k][self.length - 1 - i]
                folded[i][k][0], folded[i][k][1] = early + late, early - late
        self.filled, self.blocks = 0, min(self.blocks + 1, MEMORY_BLOCKS)
        gain = 1.0 / self.blocks
        for k in range(TEXTURE_BINS):
            x = y = doubles_of(0)
            for i in range(half):
                x += as_doubles(folded[i][0])[0] * as_doubles(self.waves[i][k])[0]
                y += as_doubles(folded[i][1])[0] * as_doubles(self.waves[i][k])[0]
            level_db = 10 / M_LN10 * log(sum_of_doubles(x * x + y * y) + 1e-300)
            if self.blocks == 1:
                self.latest_db[k] = level_db
            self.flicker_db[k] += gain * (fabs(level_db - self.latest_db[k]) - self.flicker_db[k])
            self.mean_db[k] += gain * (level_db - self.mean_db[k])
            self.latest_db[k] = level_db

    cpdef void end_second(self) noexcept nogil:
        cdef double low_db, middle_db, high_db, sides_db
        cdef double least_db = INFINITY, rise_db = 0, hump_db = 0, flicker_db = INFINITY
        cdef int k
        if self.blocks < FEWEST_BLOCKS:
            return
        for k in range(CLEAR_BINS):
            least_db = min(least_db, self.mean_db[k] - self.white_db[k])
            rise_db = max(rise_db, self.mean_db[k] - self.white_db[k] - least_db)
            flicker_db = min(flicker_db, self.flicker_db[k])
        self.has_tone = rise_db > TONE_RISE_DB or flicker_db < TONE_FLICKER_DB
        for k in range(CLEAR_BINS, min(self.length // 2, <int>TEXTURE_BINS)):
            self.has_tone |= self.mean_db[k] - self.white_db[k] - least_db > OVER_HUM_DB
        low_db = mean_of(&self.mean_db[2], 2)  # 12 to 16 Hz
        middle_db = mean_of(&self.mean_db[4], 3)  # 20 to 27 Hz
        high_db = mean_of(&self.mean_db[7], 4)  # 31 to 43 Hz
        self.flutter_density = 10 ** (middle_db / 10)
        self.noise_density = 10 ** (least_db / 10) / (4 * self.rate_hz ** 2)
        for k in range(2, CLEAR_BINS - 2):
            sides_db = (self.mean_db[k - 2] + self.mean_db[k + 2]) / 2
            hump_db = max(hump_db, self.mean_db[k] - sides_db)
        self.may_flutter = not self.has_tone and hump_db < HUMP_DB and (
            middle_db - high_db > FAINT_FALL_DB and low_db - middle_db < CHEST_FALL_DB
        )
        self.has_flutter = self.may_flutter and middle_db - high_db > PLAIN_FALL_DB

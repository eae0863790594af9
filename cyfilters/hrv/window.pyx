"""RMSSD, SDNN and LF/HF over the last two minutes, where the intervals can bear them."""

cimport cython
from libc.math cimport M_PI, NAN, isfinite, lround, sqrt
from libc.string cimport memset

from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles
from cyfilters.series cimport cos_and_sin, cos_and_sinc

cdef double WINDOW_S = 120  # the conventional least for LF power
cdef int FEWEST_CHANGES = 30  # gives RMSSD to about 13%
cdef double LEAST_PAIRED_SHARE = 0.5  # of the span; empirical: coverage against a biased sample
cdef double MOST_REFUSED_SHARE = 0.2  # empirical: with more, the beats that passed are suspect too
cdef double MOST_RMSSD_SHARE = 0.25  # of the mean interval: more is not a sinus rhythm
# Of RMSSD². A radar states the Cramér-Rao bound; real chests have up to four times its variance.
cdef double MOST_TIMING_SHARE = 0.15
cdef double RATIO_SPAN_S = 90  # over three cycles of the slowest LF wave
cdef double RATIO_PAIRED_SHARE = 0.7  # empirical: gaps leak power between the bands
cdef double BIN_HZ = 0.005  # finer than the window resolves, and divides the bands' edges

cdef enum:  # 0.04, 0.15 and 0.4 Hz
    LF_BIN = 8
    HF_BIN = 30
    END_BIN = 80

cdef enum:
    TOGETHER = 4  # beats summed side by side, since each one's terms wait on each other


# One beat's terms of the Fourier sum, bin after bin: z[k+1] = 2 cos θ z[k] - z[k-1].
cdef struct Wave:
    Doubles term, last_term, twice_cosine


cdef inline void start_wave(
    Wave* wave, const Entry* entry, double now_s, double span_s
) noexcept nogil:
    """Leaves the wave as it is if the beat was refused."""
    if not isfinite(entry.detrended_bpm):
        return
    cdef double age_s = now_s - entry.end_s + entry.interval_ms / 2000
    cdef double taper = cos_and_sinc((M_PI * (age_s / span_s - 0.5)) ** 2)[0]
    cdef double size = entry.detrended_bpm * entry.interval_ms * taper, c, s
    c, s = cos_and_sin(M_PI * BIN_HZ * age_s)  # θ / 2: mid-bin
    cdef double[4] terms = [size * c, size * s, size * c, -size * s]
    wave.term, wave.last_term = as_doubles(terms)[0], as_doubles(terms)[1]
    wave.twice_cosine = doubles_of(2 - 4 * s * s)


cdef inline Doubles next_term(Wave* wave) noexcept nogil:
    wave.term, wave.last_term = wave.twice_cosine * wave.term - wave.last_term, wave.term
    return wave.last_term


@cython.final
cdef class Window:
    cdef void reset(self) noexcept nogil:
        self.count = 0

    cdef void add(self, Entry entry) noexcept nogil:
        self.entries[self.count % CAPACITY] = entry
        self.count += 1

    cdef const Entry* back(self, int age) noexcept nogil:
        return &self.entries[(self.count - 1 - age) % CAPACITY]

    cdef Summary summarise(self) noexcept nogil:
        """Over the window that ends with the latest interval; there must be one."""
        cdef double end_s = self.back(0).end_s, span_s = 0, lf_hf = NAN
        cdef double mean_ms = 0, scatter = 0, offset_ms, squared_changes = 0, paired_s = 0, rmssd_ms
        cdef double timing_variance = 0, sdnn_ms
        cdef int k, passed = 0, refused = 0, changes = 0
        cdef const Entry* entry
        for k in range(min(self.count, CAPACITY)):
            entry = self.back(k)
            if end_s - entry.end_s >= WINDOW_S:
                break
            span_s = end_s - entry.end_s + entry.interval_ms / 1000
            if not isfinite(entry.detrended_bpm):
                refused += 1
                continue
            passed += 1
            offset_ms = entry.interval_ms - mean_ms  # Welford's update
            mean_ms += offset_ms / passed
            scatter += offset_ms * (entry.interval_ms - mean_ms)
            if isfinite(entry.change_ms):
                changes += 1
                squared_changes += entry.change_ms ** 2
                timing_variance += (entry.timing_sd_ms ** 2 - timing_variance) / changes
                paired_s += entry.interval_ms / 1000
        squared_changes /= max(changes, 1)
        # A change is t[n+1] - 2 t[n] + t[n-1], so each beat's error adds to it six times over.
        rmssd_ms = sqrt(max(0.0, squared_changes - 6 * timing_variance))
        if (
            changes < FEWEST_CHANGES
            or paired_s < LEAST_PAIRED_SHARE * span_s
            or refused > MOST_REFUSED_SHARE * (passed + refused)
            or not 6 * timing_variance <= MOST_TIMING_SHARE * squared_changes
            or rmssd_ms > MOST_RMSSD_SHARE * mean_ms
        ):
            return Summary(NAN, NAN, NAN)
        if span_s >= RATIO_SPAN_S and paired_s >= RATIO_PAIRED_SHARE * span_s and rmssd_ms > 0:
            lf_hf = self.lf_hf(passed + refused, span_s, 500 / mean_ms)
        sdnn_ms = sqrt(max(0.0, scatter / (passed - 1) - 2 * timing_variance))
        return Summary(rmssd_ms, sdnn_ms, lf_hf)

    cdef double lf_hf(self, int count, double span_s, double nyquist_hz) noexcept nogil:
        """From the sine-tapered periodogram of the detrended rate, at the beats' own times.

        The AAR spectrum places a narrow peak well, but can miss its power several times over.
        """
        cdef Doubles[END_BIN] sums  # each a complex number
        cdef Wave[TOGETHER] waves
        cdef Doubles total
        cdef double lf = 0, hf = 0
        cdef int group, j, k, end_bin = min(lround(nyquist_hz / BIN_HZ), <long>END_BIN)
        memset(sums, 0, sizeof(sums))
        for group in range((count + TOGETHER - 1) // TOGETHER):
            memset(waves, 0, sizeof(waves))
            for j in range(min(count - group * TOGETHER, <int>TOGETHER)):
                start_wave(&waves[j], self.back(group * TOGETHER + j), self.back(0).end_s, span_s)
            for k in range(end_bin):
                total = sums[k]
                for j in range(TOGETHER):
                    total += next_term(&waves[j])
                sums[k] = total
        for k in range(LF_BIN, HF_BIN):
            lf += sum_of_doubles(sums[k] * sums[k])
        for k in range(HF_BIN, END_BIN):
            hf += sum_of_doubles(sums[k] * sums[k])
        return lf / hf if hf > 0 else NAN

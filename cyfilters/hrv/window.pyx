"""RMSSD, SDNN and LF/HF over the last two minutes, where the intervals can bear them."""

cimport cython
from libc.math cimport M_PI, NAN, isfinite, lround, sqrt
from libc.string cimport memset

from cyfilters.dsp.numeric cimport blocks_in
from cyfilters.dsp.vectors cimport Floats, as_floats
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
    TOGETHER = 4  # vectors summed side by side, since each one's terms wait on each other
    GROUP = 2 * TOGETHER  # beats, at two to a vector


# The beats' terms of the Fourier sum, bin after bin: z[k+1] = 2 cos θ z[k] - z[k-1].
cdef struct Waves:
    float term[CAPACITY][2]
    float last_term[CAPACITY][2]
    float twice_cosine[CAPACITY][2]


cdef inline void add_waves(
    const Waves* waves, Py_ssize_t first, Py_ssize_t bins, Floats* sums
) noexcept nogil:
    cdef Floats[TOGETHER] term, last_term, twice_cosine
    cdef Py_ssize_t j, k
    for j in range(TOGETHER):
        term[j] = as_floats(waves.term[first])[j]
        last_term[j] = as_floats(waves.last_term[first])[j]
        twice_cosine[j] = as_floats(waves.twice_cosine[first])[j]
    for k in range(bins):
        sums[k] += (term[0] + term[1]) + (term[2] + term[3])
        for j in range(TOGETHER):
            term[j], last_term[j] = twice_cosine[j] * term[j] - last_term[j], term[j]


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
        cdef Floats[END_BIN] sums  # each two complex numbers
        cdef Waves waves
        cdef const Entry* entry
        cdef const float* pair
        cdef double lf = 0, hf = 0, power, now_s = self.back(0).end_s
        cdef double age_s, size, cosine, sine
        cdef Py_ssize_t j, k, groups = blocks_in(count, GROUP)
        for j in range(groups * GROUP):
            entry, size, cosine, sine = self.back(min(j, count - 1)), 0, 0, 0
            if j < count and isfinite(entry.detrended_bpm):
                age_s = now_s - entry.end_s + entry.interval_ms / 2000
                size = entry.detrended_bpm * entry.interval_ms
                size *= cos_and_sinc((M_PI * (age_s / span_s - 0.5)) ** 2)[0]
                cosine, sine = cos_and_sin(M_PI * BIN_HZ * age_s)  # θ / 2: mid-bin
            waves.term[j][0] = waves.last_term[j][0] = size * cosine
            waves.term[j][1], waves.last_term[j][1] = size * sine, -size * sine
            waves.twice_cosine[j][0] = waves.twice_cosine[j][1] = 2 - 4 * sine * sine
        memset(sums, 0, sizeof(sums))
        for j in range(groups):
            add_waves(&waves, j * GROUP, min(lround(nyquist_hz / BIN_HZ), <long>END_BIN), sums)
        for k in range(LF_BIN, END_BIN):
            pair = <float*>&sums[k]
            power = <double>(pair[0] + pair[2]) ** 2 + <double>(pair[1] + pair[3]) ** 2
            lf, hf = (lf + power, hf) if k < HF_BIN else (lf, hf + power)
        return lf / hf if hf > 0 else NAN

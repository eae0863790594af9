"""Heart rate from one ECG lead. It assumes no rhythm, so an irregular one gives its mean rate."""

cimport cython
from libc.math cimport sqrt

from cyfilters.contact.qrs cimport KEPT_S, Peak
from cyfilters.dsp.moments cimport mean_of
from cyfilters.dsp.numeric cimport sort_for_median
from cyfilters.tracker cimport HEART_WINDOW_S, add_interval

cdef int SHORTEST_WINDOW_S = 7  # empirical: a quick return after noise against too few beats
cdef double LONGEST_INTERVAL_S = 2.5  # beyond the slowest rate, so a beat was lost
cdef double LOWEST_BPM = 28  # a margin under 30, the slow end of a heart's range
cdef double HIGHEST_BPM = 250  # beats any closer near the detector's refractory time
cdef double MAX_INTERVAL_CV = 0.45  # fibrillation reaches 0.3, random spikes 0.7
cdef double BEAT_SHARE = 0.4  # of the usual QRS height; empirical: small beats against noise
cdef double DOUBT_LOW_SHARE = 0.3  # a peak from here to DOUBT_HIGH_SHARE could be either
cdef double DOUBT_HIGH_SHARE = 0.5  # as far above BEAT_SHARE
cdef double MEAN_NOISE_SHARE = 0.2  # of the QRS height, at most; white noise alone gives 0.38
cdef double MAX_NOISE_SHARE = 0.35  # in any one second: just under what passes for a beat
cdef double T_WAVE_S = 0.4  # a T wave peaks within this of its beat
cdef double T_WAVE_SHARE = 0.65  # of its beat; empirical: tall T waves against early beats
cdef double MAX_SD_BPM = 3  # half of what one miscounted beat adds
cdef double SETTLED_S = 0.4  # until then a taller peak may still replace a beat


@cython.final
cdef class EcgTracker:
    """Feed `qrs` each sample, and call `report` once a second."""

    def __init__(self, double rate_hz):
        self.qrs = QrsPeaks(rate_hz)

    cdef void report(self, Report* report) noexcept nogil:
        cdef double now_s = self.qrs.now_s(), span_s, mean_s, noise, variance = 0, interval_s
        cdef int k, seconds
        self.qrs.end_second()
        self.level = self.usual_height()
        # The window starts after the last noisy second, and after the filters' first one.
        seconds = 0
        while seconds < min(<int>HEART_WINDOW_S, self.qrs.seconds - 1) and (
            self.qrs.floors[KEPT_S - 1 - seconds] < MAX_NOISE_SHARE * self.level
        ):
            seconds += 1
        if seconds < SHORTEST_WINDOW_S:
            return
        noise = mean_of(&self.qrs.floors[KEPT_S - seconds], seconds) / self.level
        self.pick_beats(now_s - seconds)
        if noise > MEAN_NOISE_SHARE or self.count < 4:
            return
        span_s = self.beats_s[self.count - 1] - self.beats_s[0]
        mean_s = span_s / (self.count - 1)
        for k in range(self.count):
            interval_s = (self.beats_s[k + 1] if k + 1 < self.count else now_s) - self.beats_s[k]
            if interval_s > LONGEST_INTERVAL_S:
                return
            if k + 1 < self.count:
                variance += (interval_s / mean_s - 1) ** 2 / (self.count - 1)
        if variance > MAX_INTERVAL_CV ** 2 or not LOWEST_BPM < 60 / mean_s < HIGHEST_BPM:
            return
        # In beats over the span: one more or less at the edges, timing, and doubtful peaks.
        variance = variance / 4 + ((0.004 + 0.05 * noise) / mean_s) ** 2 + 0.06 * self.doubts
        if 60 / span_s * sqrt(variance) < MAX_SD_BPM:
            report.heart_rate, report.heart_rate_sd = 60 / mean_s, 60 / span_s * sqrt(variance)
            self.report_intervals(report)

    cdef double usual_height(self) noexcept nogil:
        """The median of the highest peak in each 2 s, which a few artefacts cannot move."""
        cdef double[KEPT_S] highest
        cdef int k, block, blocks = max(1, self.qrs.seconds // 2)
        for k in range(blocks):
            highest[k] = 0
        for k in range(self.qrs.count):
            block = <int>((self.qrs.now_s() - self.qrs.peaks[k].time_s) / 2)
            if block < blocks:
                highest[block] = max(highest[block], self.qrs.peaks[k].height)
        sort_for_median(highest, blocks)
        return highest[(blocks - 1) // 2]

    cdef void pick_beats(self, double since_s) noexcept nogil:
        cdef Peak peak, beat = Peak(-1, 0)
        cdef int k
        self.count = self.doubts = 0
        for k in range(self.qrs.count):
            peak = self.qrs.peaks[k]
            if peak.time_s - beat.time_s < T_WAVE_S and (
                peak.height < T_WAVE_SHARE * min(beat.height, 1.5 * self.level)
            ):
                continue
            if peak.time_s > since_s:
                self.doubts += DOUBT_LOW_SHARE < peak.height / self.level < DOUBT_HIGH_SHARE
            if peak.height < BEAT_SHARE * self.level:
                continue
            # Likewise a low peak just before a beat was its P wave, or a pacemaker's spike.
            if self.count and peak.time_s - beat.time_s < T_WAVE_S * 0.75 and (
                beat.height < T_WAVE_SHARE * min(peak.height, self.level)
            ):
                self.count -= 1
            beat = peak
            if peak.time_s > since_s:
                self.beats_s[self.count] = peak.time_s
                self.count += 1

    cdef void report_intervals(self, Report* report) noexcept nogil:
        cdef double now_s = self.qrs.now_s(), end_s, length_s
        cdef int k
        for k in range(1, self.count):
            end_s, length_s = self.beats_s[k], self.beats_s[k] - self.beats_s[k - 1]
            if not max(now_s - 4, self.reported_until_s) < end_s < now_s - SETTLED_S:
                continue
            if add_interval(report, end_s, 1000 * length_s):
                self.reported_until_s = end_s

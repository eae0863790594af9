"""Heart rate from all ECG leads together: the mean of the last 10 s, whatever the rhythm."""

cimport cython
from libc.math cimport sqrt

from cyfilters.contact.chain cimport Node
from cyfilters.tracker cimport HEART_WINDOW_S, add_interval

cdef double SHORTEST_WINDOW_S = 7  # empirical: a quick start against too few beats
cdef double PAUSE_S = 2.5  # beyond the slowest rate, so the heart paused or the lead came off
cdef double LONGEST_PAUSE_S = 7  # leaves a few beats in the window
cdef double LOWEST_BPM = 25  # a slow heart with a pause in the window
cdef double HIGHEST_BPM = 250  # beats any closer near the refractory time
cdef double SETTLED_S = 0.5  # a newer beat may still move
cdef double STALE_S = 4  # the oldest news that is given, outside a pause
cdef double CLEAR_CHANCE = 0.85  # an interval with less is in doubt
cdef double CLEAR_SHARE = 0.6  # of the window, at least, lies in intervals that are not
cdef double BEAT_NATS = 4.5  # the beats' mean evidence, at least; noise alone gives under 3
cdef double MAX_SD_BPM = 3  # half of what one miscounted beat adds
# Empirical, in beats: with more doubt than this, the clear intervals alone give the surer mean.
cdef double STEADY_DOUBT = 0.3  # in a steady rhythm, where any interval stands for the rest
cdef double UNEVEN_DOUBT = 6  # more for each unit of SD / mean, as no interval is then typical
cdef double SURE_DOUBT = 1  # beats; with less, another channel has no miscount to mend
# Parts of the rate's error.
cdef double EDGE_SD = 0.25  # of the intervals' SD; empirical: a beat on the edge may be in or out
cdef double MISCOUNT_VARIANCE = 0.25  # beats² for each in doubt: that of an even chance
cdef double EDGE_INTERVALS = 0.25  # the window's edges count as this many left out; empirical
cdef double LEAST_SPREAD = 0.03  # SD / mean of unseen intervals: breathing sways any heart
cdef double CLEAN_TIMING_S = 0.004  # an SD of the span in a clean lead: half a sample at 125 Hz
cdef double NOISY_TIMING_S = 0.035  # more for noise as large as a beat: about a lobe's width


@cython.final
cdef class EcgTracker:
    """Call `report` once a second, after every lead's `end_second`."""

    def __init__(self, leads):
        self.qrs, self.chain = QrsPeaks(leads), BeatChain()

    def peaks(self):
        """Rows of (time in s, evidence in nats, chance of being a beat) that are held now."""
        cdef const Node* node
        rows = []
        for index in range(self.chain.first, self.chain.end):
            node = self.chain.node(index)
            rows.append((node.peak.time_s, node.peak.evidence, node.chance))
        return rows

    cdef void report(self, Report* report) noexcept nogil:
        self.now_s += 1
        self.sure = False
        self.qrs.find()
        self.attached = self.attached << 1 | self.qrs.attached
        if not self.qrs.live_count:
            self.started_s = self.now_s
        if self.now_s - self.started_s < 2:  # one second is too little to know the usual beat
            self.chain.restart()
            return
        self.chain.update(self.qrs.peaks, self.qrs.count, self.qrs.settled, self.now_s)
        if self.now_s - self.started_s > SHORTEST_WINDOW_S:
            self.list_intervals()
            if self.is_followed():
                self.report_rate(report)
        if report.heart_rate > 0:
            self.report_intervals(report)

    cdef void list_intervals(self) noexcept nogil:
        """Follows the likeliest chain back from the newest beat."""
        cdef long long index = self.chain.end - 1, earlier
        cdef const Node* end
        cdef const Node* start
        cdef Interval* interval
        self.count = 0
        while index >= self.chain.first and self.chain.node(index).chance < (
            0.5 if index < self.chain.settled else CLEAR_CHANCE
        ):
            index -= 1
        while index >= self.chain.first and self.count < MAX_WINDOW_INTERVALS:
            earlier = self.chain.before(index)
            if earlier < 0 or self.chain.node(earlier).peak.time_s <= self.now_s - HEART_WINDOW_S:
                return
            start, end = self.chain.node(earlier), self.chain.node(index)
            interval = &self.intervals[self.count]
            interval[0] = Interval(
                end.peak.time_s,
                end.peak.time_s - start.peak.time_s,
                end.peak.aligned_s,
                end.peak.aligned_s - start.peak.aligned_s,
                end.chance * end.back[index - 1 - earlier],
                end.peak.evidence,
                end.peak.noise,
            )
            if not self.was_attached(start.peak.time_s, end.peak.time_s):
                interval.chance = 0
            self.count += 1
            index = earlier

    cdef bint was_attached(self, double start_s, double end_s) noexcept nogil:
        """Whether a stretch without beats is short, or else a pause with a live lead throughout."""
        cdef int age
        if end_s - start_s > PAUSE_S:
            for age in range(<int>(self.now_s - end_s + 0.999), <int>(self.now_s - start_s)):
                if not self.attached >> age & 1:
                    return False
        return end_s - start_s < LONGEST_PAUSE_S

    cdef bint is_followed(self) noexcept nogil:
        """Whether the window is mostly clear intervals between real beats, up to the present."""
        cdef double span_s = 0, clear_s = 0, newest_s = 0, evidence = 0, last_s
        cdef int k, clear = 0
        for k in range(self.count):
            span_s += self.intervals[k].length_s
            evidence += self.intervals[k].evidence
            if self.intervals[k].chance >= CLEAR_CHANCE:
                clear += 1
                clear_s += self.intervals[k].length_s
                newest_s = max(newest_s, self.intervals[k].end_s)
        if clear < 2 or clear_s < CLEAR_SHARE * span_s or evidence < BEAT_NATS * self.count:
            return False
        last_s = self.intervals[0].end_s
        if span_s < HEART_WINDOW_S / 2.0 and not self.was_attached(
            self.now_s - HEART_WINDOW_S, last_s - span_s
        ):
            return False
        if self.now_s - newest_s > STALE_S:
            last_s = newest_s
        return self.was_attached(last_s, self.now_s)

    cdef void report_rate(self, Report* report) noexcept nogil:
        """The mean of all intervals or, where that is the surer, of the clear ones alone."""
        cdef double span_s = 0, clear_s = 0, squares = 0, doubt = 0, noise = 0
        cdef double mean_s, scatter, unseen, variance, sd
        cdef const Interval* interval
        cdef int k, clear = 0
        for k in range(self.count):
            interval = &self.intervals[k]
            span_s += interval.length_s
            noise += interval.noise / self.count
            doubt += max(0, 1 - interval.chance)
            if interval.chance >= CLEAR_CHANCE:
                clear += 1
                clear_s += interval.length_s
                squares += interval.length_s * interval.length_s
        # Variances are in beats over the span: from its edges, what is in doubt, and timing.
        scatter = max(0, squares * clear / (clear_s * clear_s) - 1)
        if doubt < STEADY_DOUBT + UNEVEN_DOUBT * sqrt(scatter):
            mean_s = span_s / self.count
            variance = EDGE_SD ** 2 * scatter + MISCOUNT_VARIANCE * doubt
        else:
            mean_s, unseen = clear_s / clear, self.count - clear + EDGE_INTERVALS
            variance = (scatter + LEAST_SPREAD ** 2) * unseen * self.count / clear
        variance += ((CLEAN_TIMING_S + NOISY_TIMING_S * noise) / mean_s) ** 2
        sd = 60 / span_s * sqrt(variance)
        if sd < MAX_SD_BPM and LOWEST_BPM < 60 / mean_s < HIGHEST_BPM:
            report.heart_rate, report.heart_rate_sd = 60 / mean_s, sd
            self.sure = doubt < SURE_DOUBT

    cdef void report_intervals(self, Report* report) noexcept nogil:
        cdef const Interval* interval
        cdef int k
        for k in range(self.count - 1, -1, -1):
            interval = &self.intervals[k]
            if interval.chance < CLEAR_CHANCE or interval.end_s > self.now_s - SETTLED_S:
                continue
            if interval.length_s > PAUSE_S:
                continue
            if interval.end_s - interval.length_s / 2 < self.reported_until_s:
                continue
            if interval.end_s > self.now_s - STALE_S and add_interval(
                report, interval.aligned_end_s, 1000 * interval.aligned_length_s
            ):
                self.reported_until_s = interval.end_s

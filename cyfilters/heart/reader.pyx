"""Reads the rate, its standard error and the intervals from a train of beats."""

cimport cython
from libc.math cimport exp, sqrt

from cyfilters.dsp.moments cimport detrend
from cyfilters.heart.features cimport END, FEATURE_RATE_HZ
from cyfilters.heart.train cimport (
    CLEAR_MATCH, MAX_BEATS, is_stray, median_period, scored_from, spans_two_beats,
)
from cyfilters.tracker cimport HEART_WINDOW_S, MAX_INTERVALS, add_interval

cdef double SHORTEST_WINDOW_S = 7  # empirical: a quick first rate against too few beats
cdef double LOWEST_BPM = 33  # just inside the periods searched, whose ends collect errors
cdef double HIGHEST_BPM = 190  # likewise
cdef double FEATURE_DELAY_S = 0.15  # from the ECG's R wave to the beat's row
cdef double TWIN_MATCH = 0.85  # a correlation; empirical: halved rates against two heart sounds
cdef double SLOW_BPM = 52  # below this, pairs of beats are a likelier story
cdef double SLOW_TWIN_MATCH = 0.66  # so a weaker twin is enough there
cdef double NEIGHBOUR_MATCH = 0.5  # midway between a heart's 1 and a breath's harmonics
cdef double IRREGULAR_SHARE = 0.08  # empirical: beyond it, rhythm cannot place a hidden beat
cdef double SILENCE_S = 4  # two of the slowest beats
cdef double RECENT_SHARE = 0.03  # of the matches of the last 20 s; an even share is 0.2
cdef double PLAIN_NATS = 7  # a thousand to one: such beats are not hidden by chance
cdef double SETTLED_S = 1  # a beat's place is final once its whole shape has been seen


@cython.final
cdef class RateReader:
    def __init__(self, BeatFeatures features not None):
        self.features = features

    cdef double beat_s(self, int beat) noexcept nogil:
        return self.features.time_s(self.held.row[beat] + self.held.offset[beat])

    cdef bint is_beating(self) noexcept nogil:
        """Evidence spans 20 s, so it outlasts the signal. The last few beats must match too."""
        cdef double recent = 0, total = 0
        cdef int k = self.held.count - 1
        while k >= 0 and self.held.row[k] >= scored_from(self.features.first):
            total += self.held.match[k]
            if self.held.row[k] > END - SILENCE_S * FEATURE_RATE_HZ:
                recent += self.held.match[k]
            k -= 1
        return recent > RECENT_SHARE * total

    cdef bint is_miscounted(self, int first, double rate) noexcept nogil:
        """A regular rhythm bridges a hidden beat. In an irregular one, every beat must be seen."""
        cdef double clear_total = 0
        cdef int k, hidden = 0, count = self.held.count - 1 - first
        if spans_two_beats(self.held) or self.held.twin_match >= (
            SLOW_TWIN_MATCH if rate < SLOW_BPM else TWIN_MATCH
        ):
            return True
        if self.held.neighbour_match < NEIGHBOUR_MATCH:
            return True
        if self.held.irregularity > IRREGULAR_SHARE:
            for k in range(first, self.held.count - 1):
                if self.held.match[k] < CLEAR_MATCH or is_stray(self.held, k + 1):
                    return True
        # Where the beats are plain, many hidden ones are no beats at all.
        for k in range(first, first + count):
            hidden += self.held.match[k] < CLEAR_MATCH
            clear_total += self.held.match[k] if self.held.match[k] >= CLEAR_MATCH else 0
        return 4 * hidden > count and clear_total > PLAIN_NATS * (count - hidden)

    cdef void read(self, const Train* held, Report* report) noexcept nogil:
        """Fills in the rate and the new intervals, unless the count of beats is in doubt."""
        cdef double since_s = self.features.time_s(END) - HEART_WINDOW_S + FEATURE_DELAY_S
        cdef double span_s, rate, variance = 0, doubt = 0
        cdef int k, first = held.count - 1, last = first
        self.held = held
        if not self.is_beating():
            return
        while first > 0 and self.beat_s(first - 1) > since_s:
            first -= 1
        span_s = self.beat_s(last) - self.beat_s(first)
        if span_s < SHORTEST_WINDOW_S - 2 * median_period(self.held) / FEATURE_RATE_HZ:
            return
        rate = 60 * (last - first) / span_s
        if not LOWEST_BPM <= rate <= HIGHEST_BPM or self.is_miscounted(first, rate):
            return
        for k in range(first, last):
            variance += (rate * (self.beat_s(k + 1) - self.beat_s(k)) / 60 - 1) ** 2
            doubt += 1 / (1 + exp(self.held.match[k + 1]))
        # Three errors: a beat more or less at the window's edges; the two end beats' timing,
        # which is worse the weaker they are; and a miscount among the weak beats.
        variance *= (rate / (last - first)) ** 2 / (last - first)
        variance += (rate / span_s) ** 2 * (
            timing_variance(self.held.match[first]) + timing_variance(self.held.match[last])
        )
        variance += (60 / span_s * doubt / (last - first)) ** 2
        report.heart_rate, report.heart_rate_sd = rate, sqrt(variance)
        self.report_intervals(report)

    cdef void report_intervals(self, Report* report) noexcept nogil:
        cdef double now_s = self.features.time_s(END), end_s, length_s
        cdef int k
        for k in range(1, self.held.count):
            if self.held.row[k] < END - SILENCE_S * FEATURE_RATE_HZ:
                continue
            end_s = self.beat_s(k)
            length_s = end_s - self.beat_s(k - 1)
            if end_s > now_s - SETTLED_S or report.interval_count == MAX_INTERVALS:
                break
            if end_s - length_s / 2 < self.reported_until_s:
                continue
            if min(self.held.match[k - 1], self.held.match[k]) > CLEAR_MATCH:
                add_interval(report, end_s, 1000 * length_s)
                self.reported_until_s = end_s


cdef double timing_variance(double match) noexcept nogil:
    """In s². A clear beat is placed to about 10 ms; a hidden one only by the rhythm, to 60 ms."""
    return 0.01 ** 2 + 0.06 ** 2 / (1 + exp(match))


cdef double wander_of(const Train* train, BeatFeatures features) noexcept nogil:
    """RMS distance in s of the last 20 s of beats from the metronome that fits them best."""
    cdef double[MAX_BEATS] rows
    cdef int k, n = 0, last = train.count - 2  # the beats at either end are cut short
    while n < last and train.row[last - n - 1] >= scored_from(features.first):
        n += 1
    if n < 4:
        return 0
    for k in range(n):
        rows[k] = train.row[last - k] - train.row[last] + train.offset[last - k]
    return sqrt(detrend(rows, n, rows)) / FEATURE_RATE_HZ

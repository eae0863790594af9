"""Reads the rate, its standard error and the intervals from a sample of the posterior."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport abs

from cyfilters.dsp.moments cimport detrend
from cyfilters.dsp.numeric cimport sort_for_median
from cyfilters.heart.features cimport END, FEATURE_RATE_HZ
from cyfilters.heart.paths cimport DRAWS, Draw
from cyfilters.heart.rhythm cimport KINDS
from cyfilters.heart.template cimport SOUND_ROWS
from cyfilters.heart.train cimport HORIZON, MAX_BEATS, scored_from
from cyfilters.tracker cimport HEART_WINDOW_S, MAX_INTERVALS, add_interval

cdef double CONFIDENCE = 0.9  # the least chance that a published rate is right
cdef double INTERVAL_CONFIDENCE = 0.8  # less, as an interval must also be right to two rows
cdef double RIGHT_WITHIN_BPM = 3.5  # a beat more or less in the window makes 6
cdef int RIGHT_WITHIN_ROWS = 2  # for a beat; noise moves it less, and a mistake further
cdef double SEEN_NATS = 0.5  # a beat that matches less was placed by the rhythm, not measured
cdef double FAINT_SHARE = 0.1  # of the usual match; empirical: the noise in a pause reaches this
cdef double SHORTEST_WINDOW_S = 7  # empirical: a quick first rate against too few beats
cdef double LOWEST_BPM = 33  # a slower cycle is likelier a breath, or a pair of beats
cdef double HIGHEST_BPM = 190  # just inside the periods searched, whose ends collect errors
cdef double DELAY_SD_S = 0.01  # of a beat's shape against its R wave
cdef double SILENCE_S = 4  # two of the slowest beats
cdef double RECENT_SHARE = 0.03  # of the matches of the last 20 s; an even share is 0.2
cdef double RESUMED_SHARE = 0.15  # after a silence, in which noise matches now and then
cdef double ABSENT_LOG_POWER = -1  # against the beats seen; empirical: pauses against faint beats
cdef double PLAIN_NATS = 9  # a usual match; empirical: fainter beats go unseen by chance
cdef double SETTLED_S = 1  # a beat's place is final once its whole shape has been seen


@cython.final
cdef class RateReader:
    def __init__(self, BeatFeatures features not None):
        self.features = features

    cdef void read(
        self, const Train* held, Aligner aligner, double trust, Report* report
    ) noexcept nogil:
        """`trust` is the chance that this train is the right one among its rivals."""
        if not self.is_beating(held) or trust < CONFIDENCE:
            return
        aligner.paths.draw(HORIZON - HEART_WINDOW_S * FEATURE_RATE_HZ)
        if not self.spans_pause(held, aligner.template):
            self.report_rate(held, aligner, trust, report)
        self.report_intervals(held, aligner.paths.draws, trust, report)

    cdef bint is_beating(self, const Train* held) noexcept nogil:
        """Evidence spans 20 s, so it outlasts the signal. The last few beats must match too."""
        cdef double recent = 0, total = 0
        cdef int k = held.count - 1
        while k >= 0 and held.row[k] >= scored_from(self.features.first):
            total += max(0, held.match[k])
            if held.row[k] > END - SILENCE_S * FEATURE_RATE_HZ:
                recent += held.match[k]
            k -= 1
        self.silent = recent <= (RESUMED_SHARE if self.silent else RECENT_SHARE) * total
        return not self.silent

    cdef bint spans_pause(self, const Train* held, Template template) noexcept nogil:
        """What hides a beat is louder than the beat. An unseen one in the quiet never came."""
        cdef double[MAX_BEATS] values
        cdef double quietest = INFINITY, usual_nats, seen_nats
        cdef int k, count = 0, last = held.count, first
        if held.two_shapes:
            return False
        while last > 0 and held.row[last - 1] > END - SOUND_ROWS:
            last -= 1
        first = last
        while first > 0 and held.row[first - 1] >= max(
            self.features.first + SOUND_ROWS, HORIZON - HEART_WINDOW_S * FEATURE_RATE_HZ
        ):
            first -= 1
            values[last - 1 - first] = held.match[first]
        # By the median, since a pause lowers the train's evidence just when this is needed.
        usual_nats = sort_for_median(values, last - first) if last > first else 0
        if usual_nats < PLAIN_NATS:
            return False
        seen_nats = FAINT_SHARE * usual_nats
        for k in range(first, last):
            if held.match[k] < seen_nats:
                quietest = min(quietest, template.loudness_at(held.row[k]))
        if quietest == INFINITY:
            return False
        for k in range(first, last):
            if held.match[k] >= seen_nats:
                values[count] = template.loudness_at(held.row[k])
                count += 1
        return count > 0 and quietest - sort_for_median(values, count) < ABSENT_LOG_POWER

    cdef void report_rate(
        self, const Train* held, Aligner aligner, double trust, Report* report
    ) noexcept nogil:
        cdef double[DRAWS] rates
        cdef double rate, span_s = 0, variance = 0
        cdef int k, right = 0
        cdef const Draw* draw
        if END - self.features.first < SHORTEST_WINDOW_S * FEATURE_RATE_HZ:
            return
        for k in range(DRAWS):
            draw = &aligner.paths.draws[k]
            if draw.count < 3:
                return
            span_s = (
                aligner.place_of(draw.newest_first[0])
                - aligner.place_of(draw.newest_first[draw.count - 1])
            ) / FEATURE_RATE_HZ
            rates[k] = 60 * (draw.count - 1) / span_s
        rate = sort_for_median(rates, DRAWS)
        for k in range(DRAWS):
            right += fabs(rates[k] - rate) < RIGHT_WITHIN_BPM
            variance += (rates[k] - rate) ** 2 / DRAWS
        if trust * right < CONFIDENCE * DRAWS or not LOWEST_BPM <= rate <= HIGHEST_BPM:
            return
        variance += 2 * (rate / span_s) ** 2 * (DELAY_SD_S ** 2 + held.timing_sd_s ** 2)
        report.heart_rate, report.heart_rate_sd = rate, sqrt(variance)

    cdef void report_intervals(
        self, const Train* held, const Draw* draws, double trust, Report* report
    ) noexcept nogil:
        cdef double now_s = self.features.time_s(END), end_s, length_s
        cdef int k
        for k in range(1, held.count):
            if held.row[k] < END - SILENCE_S * FEATURE_RATE_HZ:
                continue
            end_s = self.features.time_s(held.row[k] + held.offset[k])
            length_s = end_s - self.features.time_s(held.row[k - 1] + held.offset[k - 1])
            if end_s > now_s - SETTLED_S or report.interval_count == MAX_INTERVALS:
                break
            if (
                end_s - length_s / 2 > self.reported_until_s
                and min(held.match[k - 1], held.match[k]) > SEEN_NATS
                and trust * share_with(draws, held.row[k - 1], held.row[k]) >= INTERVAL_CONFIDENCE
            ):
                add_interval(report, end_s, 1000 * length_s)
                self.reported_until_s, report.timing_sd_ms = end_s, 1000 * held.timing_sd_s


cdef double share_with(const Draw* draws, int earlier, int later) noexcept nogil:
    """The share of the draws that have beats at these rows, and none between."""
    cdef int k, n, found = 0
    cdef const short* rows
    for k in range(DRAWS):
        rows, n = draws[k].newest_first, 0
        while n < draws[k].count and rows[n] // KINDS > later + RIGHT_WITHIN_ROWS:
            n += 1
        found += n + 1 < draws[k].count and (
            abs(rows[n] // KINDS - later) <= RIGHT_WITHIN_ROWS
            and abs(rows[n + 1] // KINDS - earlier) <= RIGHT_WITHIN_ROWS
        )
    return found / <double>DRAWS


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

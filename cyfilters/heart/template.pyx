"""Learns the shape of a beat from a train, and scores every row against it."""

cimport cython
from libc.math cimport log, pow, sqrt, sqrtf
from libc.string cimport memcpy, memmove, memset

from cyfilters.dsp.numeric cimport blocks_in, clamp
from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of, store_shorts, sum_of_floats
from cyfilters.heart.features cimport COUNTS_PER_UNIT, END, FEATURE_RATE_HZ, WAVES
from cyfilters.heart.products cimport LAGS, add_beats, add_products, correlate, to_counts
from cyfilters.heart.train cimport DELAY_ROWS, HORIZON, MAX_BEATS, SCORED_ROWS, SHORTEST_PERIOD

cdef enum:
    LEAD_ROWS = 9  # of the shape, before the first sound's peak
    PAIRED_ROWS = 55  # a shorter cycle can hold a second beat only at its middle
    SYSTOLE_ROWS = 26  # by 0.52 s after the first sound, the second has peaked

cdef double MAX_LIKENESS = 0.6  # a correlation; keeps one clean lane from ruling the rest
cdef double SHARP_HZ = 3  # a beat has power above this, and a slow swing has little
cdef double SOUND_HZ = 6  # the sounds lie above this, and the ventricles' filling below
cdef float SLOW_LOUDNESS = 0.1  # the weight of the band between, where a pulse wave is sharpest
cdef float SECOND_SOUND_WEIGHT = 0.4  # of what follows a sound: even a louder second one loses
cdef float STAYING_GAIN = 1.08  # keeps near-equal sounds from taking turns
cdef float UNMIXING_GAIN = 0.7  # under 1, as the mean shape still holds the neighbours
cdef double SIZE_SD = 0.25  # of a beat, as a share; the breath and the filling time change it
cdef double HIDDEN_SHARE = 0.08  # beats that a twitch covers cost the train little
cdef double TEMPER = 0.84  # empirical: lanes overlap, so the rows hold less than their freedom says
cdef double NOISE_EXPONENT = 0.3  # empirical: fitted beats flatter the noise that they leave
cdef float MAX_NATS = 60  # for one beat; keeps the products of the forward algorithm in range
cdef float KERNEL_COUNTS = 2048  # per unit; MAX_LIKENESS keeps the kernel under 14, so in a short


@cython.final
cdef class Template:
    """In each lane a beat is the shape plus noise; `likeness` is the shape's share of the power."""

    def __init__(self, BeatFeatures features not None):
        self.features = features

    cdef void learn(self, Train* train, int period) noexcept nogil:
        """Also shifts the train onto the beat's first sound, which keeps time with the ECG."""
        cdef int k, shift
        self.length = min(period, <int>LONGEST_SHAPE)
        self.lead = min(<int>LEAD_ROWS, self.length // 3)
        self.listen(train, min(period, <int>LONGEST_PERIOD))
        shift = self.first_sound()
        for k in range(train.count):
            train.row[k] = max(train.row[k] + shift, self.features.first - LONGEST_SHAPE)
        self.add_up(train)
        self.unmix(train)

    cdef void listen(self, const Train* train, int cycle) noexcept nogil:
        """Fills `loudness`: the power that repeats at each row of a cycle about the beats."""
        cdef float[LONGEST_PERIOD + LAGS][LANES] total
        cdef float[LANES] weight, noise
        cdef const float* beats[MAX_BEATS]
        cdef float value, power
        cdef Py_ssize_t n, i, k
        self.cycle = cycle
        for n in range(train.count):
            beats[n] = self.features.rows[train.row[n] - cycle // 2]
        add_beats(beats, train.count, cycle, total[0])
        for k in range(LANES):
            weight[k] = self.features.dof[k] * (self.features.low_hz[k] >= SHARP_HZ)
            weight[k] *= 1 if self.features.low_hz[k] >= SOUND_HZ else SLOW_LOUDNESS
            noise[k] = train.count * (1 if k < WAVES else 0.5)  # a quiet envelope is not counted
        for i in range(cycle):
            power = 0
            for k in range(LANES):
                value = total[i][k] if k < WAVES else max(0, total[i][k])
                power += weight[k] * (value * value - noise[k])
            self.loudness[i] = power

    cdef int first_sound(self) noexcept nogil:
        """Rows from the beats to the loud moment that most of the loudness soon follows."""
        cdef float[3 * LONGEST_PERIOD] loudness
        cdef float[3 * LONGEST_PERIOD] scores
        cdef float weight
        cdef Py_ssize_t i, k, cycle = self.cycle, best = cycle // 2, rise = SOUND_ROWS // 2
        for k in range(3):
            for i in range(cycle):
                loudness[k * cycle + i], scores[i] = self.loudness[i], 0
        for k in range(-rise, min(cycle - rise - 1, SYSTOLE_ROWS + rise)):
            weight = max(1 - k / <float>SOUND_ROWS, SECOND_SOUND_WEIGHT)
            if k < 0:
                weight = 1 + k / (rise + 1.0)
            for i in range(cycle):
                scores[i] += weight * loudness[cycle + i + k]
        scores[best] *= STAYING_GAIN if scores[best] > 0 else 1
        for i in range(cycle):
            if scores[i] > scores[best]:
                best = i
        return best - cycle // 2

    cdef double diastole_share(self) noexcept nogil:
        """After `listen`: the loudest sound outside the loudest one's systole, against that one."""
        cdef float[LONGEST_PERIOD] sounds
        cdef float[LONGEST_PERIOD + SOUND_ROWS] loudness
        cdef float late = 0
        cdef Py_ssize_t i, k, loudest = 0
        memcpy(loudness, self.loudness, self.cycle * sizeof(float))
        memcpy(&loudness[self.cycle], self.loudness, SOUND_ROWS * sizeof(float))
        for i in range(self.cycle):
            sounds[i] = 0
            for k in range(SOUND_ROWS):
                sounds[i] += loudness[i + k]
        for i in range(self.cycle):
            if sounds[i] > sounds[loudest]:
                loudest = i
        for i in range(SYSTOLE_ROWS, self.cycle - 2 * SOUND_ROWS):
            late = max(late, sounds[(loudest + i) % self.cycle])
        return late / max(sounds[loudest], 1e-9)

    cdef double twin_match(self) noexcept nogil:
        """The shape's correlation with itself later in the cycle: near 1 if it holds two beats."""
        cdef float[LANES] across, squares
        cdef double best = 0, weight, both, each
        cdef int lag, k, rows, first = self.cycle // 2 - 1, last = first + 3, span = self.length
        if self.cycle > PAIRED_ROWS:
            first, last, span = SHORTEST_PERIOD, self.length, self.lead + SOUND_ROWS
        for lag in range(first, min(last, self.length - self.lead - SOUND_ROWS // 2)):
            rows, both, each = min(self.length - lag, span), 0, 1e-9
            memset(across, 0, sizeof(across))
            memset(squares, 0, sizeof(squares))
            add_products(self.total[0], self.total[lag], rows, across)
            add_products(self.total[0], self.total[0], rows, squares)
            add_products(self.total[lag], self.total[lag], rows, squares)
            for k in range(LANES):
                weight = self.features.dof[k] * self.likeness[k]
                if self.cycle > PAIRED_ROWS:  # two sounds are alike in loudness, not in waveform
                    weight *= SHARP_HZ <= self.features.low_hz[k] <= SOUND_HZ
                both, each = both + 2 * weight * across[k], each + weight * squares[k]
            best = max(best, both / each)
        return best

    cdef void unmix(self, const Train* train) noexcept nogil:
        """Takes close neighbours out of `total`: one Jacobi step towards least squares."""
        cdef float[LONGEST_SHAPE][LANES] mean
        cdef Py_ssize_t n, i, k, apart
        for i in range(self.length):
            for k in range(LANES):
                mean[i][k] = UNMIXING_GAIN * self.total[i][k] / self.count
        for n in range(1, train.count):
            apart = max(1, train.row[n] - train.row[n - 1])
            for i in range(self.length - apart):
                for k in range(LANES):
                    self.total[i][k] -= mean[i + apart][k]
                    self.total[i + apart][k] -= mean[i][k]

    cdef bint is_whole(self, int row) noexcept nogil:
        cdef int slack = self.length // 4
        return self.features.first - slack <= row - self.lead <= END + slack - self.length

    cdef void add_up(self, const Train* train) noexcept nogil:
        cdef float[LANES] each, together
        cdef const float* beats[MAX_BEATS]
        cdef Py_ssize_t n, k
        memset(each, 0, sizeof(each))
        memset(together, 0, sizeof(together))
        self.count = 0
        for n in range(train.count):
            if self.is_whole(train.row[n]):
                beats[self.count] = self.features.rows[train.row[n] - self.lead]
                add_products(beats[self.count], beats[self.count], self.length, each)
                self.count += 1
        add_beats(beats, self.count, self.length, self.total[0])
        add_products(self.total[0], self.total[0], self.length, together)
        self.count = max(self.count, 3)
        for k in range(LANES):
            # The mean correlation between two different beats.
            self.likeness[k] = clamp(
                (together[k] - each[k]) / ((self.count - 1) * each[k] + 1e-9), 0, MAX_LIKENESS
            )

    cdef double loudness_at(self, int row) noexcept nogil:
        """The log power of a beat's first sound before levelling, in the lanes that show it."""
        cdef double total = 0, weights = 1e-9, weight
        cdef int k, start = row - SOUND_ROWS // 2
        for k in range(WAVES):
            if self.features.low_hz[k] >= SHARP_HZ:
                weight = self.features.dof[k] * self.likeness[k] ** 2
                total += weight * log(self.features.power_in(k, start, row + SOUND_ROWS))
                weights += weight
        return total / weights

    cdef double sharpness(self) noexcept nogil:
        cdef double sharp = 0, total = 1e-9, share
        cdef int k
        for k in range(LANES):
            share = self.features.full_dof[k] * self.likeness[k] ** 2 if self.features.dof[k] else 0
            total += share
            sharp += share if self.features.low_hz[k] >= SHARP_HZ else 0
        return sharp / total

    cdef double neighbour_match(self, const Train* train, int first, int stride) noexcept nogil:
        """How alike beats `stride` apart are, against the most alike of those up to eight apart.

        About 1 for a heart. The harmonics of a breath repeat only from one breath to the next.
        """
        cdef float[LANES] sums
        cdef double adjacent = 0, most = 1e-9, mean
        cdef int apart = stride, n, k, last = train.count - 1
        while apart <= min(8, (last - first) // 2):
            memset(sums, 0, sizeof(sums))
            for n in range(first + apart, last):
                add_products(
                    self.features.rows[train.row[n] - self.lead],
                    self.features.rows[train.row[n - apart] - self.lead],
                    self.length,
                    sums,
                )
            mean = 0
            for k in range(LANES):
                mean += self.features.dof[k] * self.likeness[k] * sums[k]
            mean /= last - first - apart
            if apart == stride:
                adjacent = mean
            most, apart = max(most, mean), apart + stride
        return adjacent / most

    cdef void make_kernel(self, int without_row) noexcept nogil:
        """Leaves the beat at `without_row` out of the shape, so that it cannot vouch for itself."""
        cdef float own = self.is_whole(without_row)
        cdef const float* beat = self.features.rows[without_row - self.lead]
        cdef float[LANES] scale, weight
        cdef Floats[2] kernel
        cdef Floats shape, energy = floats_of(0)
        cdef float trust, likeness, count = self.count
        cdef Py_ssize_t i, k, length = self.length
        for k in range(LANES):
            # Wiener shrinkage of a mean of count - 1 beats, then the inverse of what is left over.
            likeness = self.likeness[k]
            trust = (count - 1) * likeness / (1 + (count - 2) * likeness)
            scale[k] = trust / (count - own)
            weight[k] = KERNEL_COUNTS * self.features.dof[k] / (1 - likeness * trust)
        for i in range(length):
            for k in range(2):
                shape = as_floats(scale)[k] * (
                    as_floats(self.total[i])[k] - floats_of(own) * as_floats(beat + i * LANES)[k]
                )
                as_floats(self.shape[i])[k], kernel[k] = shape, as_floats(weight)[k] * shape
                energy += kernel[k] * shape
            store_shorts(self.kernel[i], kernel[0], kernel[1])
            as_floats(self.running_energy[i + 1])[0] = energy

    cdef float energy_before(self, Py_ssize_t row) noexcept nogil:
        """The response of the kernel to the shape, up to this row of it."""
        return sum_of_floats(as_floats(self.running_energy[row])[0]) / KERNEL_COUNTS

    cdef void match(self, const Train* train, int start) noexcept nogil:
        """Scores the rows from `start` on."""
        cdef Py_ssize_t row = start, end, beat
        for beat in range(train.count):
            end = HORIZON
            if beat + 1 < train.count:
                end = min(end, (train.row[beat] + train.row[beat + 1]) // 2 + 1)
            if end > row:
                self.make_kernel(train.row[beat])
                self.respond(row, end)
                row = end
        self.calibrate(train, start)
        self.weigh(start)

    cdef void match_again(self, int shift, int start) noexcept nogil:
        """Follows the features' rows, and scores those from `start` on by the kernel in hand."""
        cdef int oldest = END - SCORED_ROWS, kept = start - oldest
        memmove(&self.response[oldest], &self.response[oldest + shift], kept * sizeof(float))
        memmove(&self.ratio[oldest], &self.ratio[oldest + shift], kept * sizeof(float))
        self.respond(start, HORIZON)
        self.weigh(start)

    cdef void calibrate(self, const Train* train, int start) noexcept nogil:
        """Measures the response's noise, which is what the train's beats leave unexplained."""
        cdef int[LONGEST_SHAPE + SHORT_LAGS] sums
        cdef float[2 * LONGEST_SHAPE] echo
        cdef float[ROWS] left
        cdef float energy = self.energy_before(self.length) + 1e-9, size, power = 0
        cdef float sized = SIZE_SD ** 2 * energy / (1 + SIZE_SD ** 2 * energy)
        cdef Py_ssize_t n = self.length, row, k, lag, rows = 0
        cdef Py_ssize_t end = min(END, train.row[train.count - 1])
        to_counts(self.shape[0], n, COUNTS_PER_UNIT, self.shape_counts[0])
        memset(self.shape_counts[n], 0, SHORT_LAGS * sizeof(self.shape_counts[0]))
        for k in range(blocks_in(n, SHORT_LAGS)):
            lag = k * SHORT_LAGS
            correlate(self.kernel[0], self.shape_counts[lag], n - lag, SHORT_LAGS, &sums[lag])
        for lag in range(n):
            echo[n + lag] = echo[n - lag] = sums[lag] / (KERNEL_COUNTS * <float>COUNTS_PER_UNIT)
        echo[0] = 0
        for row in range(start - 3 * n, HORIZON + 2 * n):
            left[row] = self.response[row]
        for k in range(train.count):
            row = train.row[k]
            if start - n < row < HORIZON:
                size = 1 + sized * (self.response[row] / energy - 1) if row >= start else 1
                for lag in range(2 * n):
                    left[row - n + lag] -= size * echo[lag]
        # Only about this train's beats, since those of another shape may lie between them.
        for k in range(train.count):
            for row in range(max(start, train.row[k] - n // 2), min(end, train.row[k] + n // 2)):
                power += left[row] * left[row]
                rows += 1
        self.temper = TEMPER * pow(min(4.0, (rows + 1) * energy / (power + energy)), NOISE_EXPONENT)
        for lag in range(n):
            self.overlap[lag] = self.temper * max(0, echo[n + lag])
        # The Cramér-Rao bound, from the curvature of the response's peak.
        self.timing_sd_s = 1 / (
            FEATURE_RATE_HZ * sqrt(max(0.1, 2 * self.temper * (echo[n] - echo[n + 1])))
        )

    cdef void respond(self, int start, int end) noexcept nogil:
        cdef float per_count = 1 / (KERNEL_COUNTS * <float>COUNTS_PER_UNIT)
        cdef float energy = self.energy_before(self.length)
        cdef int[SCORED_ROWS + DELAY_ROWS + SHORT_LAGS] sums
        cdef Py_ssize_t row, first = self.features.first
        correlate(
            self.kernel[0], self.features.counts[start - self.lead], self.length, end - start, sums
        )
        for row in range(start, end):
            self.response[row], self.energy[row] = per_count * sums[row - start], energy
        # At either end, only the part of the shape that overlaps the signal counts.
        for row in range(start, min(end, first + self.lead)):
            self.energy[row] -= self.energy_before(first + self.lead - row)
        for row in range(max(start, END + self.lead - self.length), end):
            self.energy[row] = self.energy_before(max(0, END + self.lead - row))

    cdef void weigh(self, int start) noexcept nogil:
        """The likelihood ratio of a beat at each row: hidden, or of a size that is Gaussian."""
        cdef float response, energy, spread, excess, nats, variance = SIZE_SD ** 2
        cdef float temper = self.temper, hidden = HIDDEN_SHARE, most = MAX_NATS, zero = 0, one = 1
        cdef Py_ssize_t row
        for row in range(start, HORIZON):
            response, energy = temper * self.response[row], temper * self.energy[row]
            spread, excess = one + variance * energy, max(response, zero) - energy
            nats = response + (variance * excess * excess / spread - energy) * <float>0.5
            nats = min(max(nats, -most), most)
            self.ratio[row] = hidden + (one - hidden) * exp_of(nats) / sqrtf(spread)


cdef inline float exp_of(float x) noexcept nogil:
    """exp(x / 256) by its series, squared eight times. Unlike the library's, it vectorises.

    Right to 1 part in 10,000 within MAX_NATS of zero.
    """
    cdef float y = 1, one = 1
    cdef int n
    for n in range(5, 0, -1):
        y = one + y * x * (one / (256 * n))
    for _ in range(8):
        y *= y
    return y

"""Learns the shape of a beat from a train, and scores every row against it."""

cimport cython
from libc.math cimport M_PI, atan2, cos, sin, sqrt
from libc.string cimport memset

from cyfilters.dsp.numeric cimport blocks_in, clamp
from cyfilters.dsp.vectors cimport as_floats
from cyfilters.heart.features cimport COUNTS_PER_UNIT, END
from cyfilters.heart.products cimport LAGS, add_products, correlate
from cyfilters.heart.train cimport lead_of

cdef enum:
    CORE_ROWS = 14  # no beat follows another sooner

cdef double MAX_LIKENESS = 0.9  # a correlation; keeps one clean lane from ruling the rest
cdef double SHARP_HZ = 3  # a beat has power above this, and a slow swing has little
cdef double CENTRING_GAIN = 0.7  # under 1, so that the centre settles and does not hunt
cdef float KERNEL_COUNTS = 2048  # per unit; MAX_LIKENESS keeps the kernel under 14, so in a short


@cython.final
cdef class Template:
    """In each lane a beat is the shape plus noise; `likeness` is the shape's share of the power."""

    def __init__(self, BeatFeatures features not None):
        self.features = features

    cdef void learn(self, Train* train, int period) noexcept nogil:
        """Also shifts the train onto the loud part of the beat, which keeps time with the ECG."""
        cdef int k, shift
        self.period, self.lead = period, lead_of(period)
        self.add_up(train)
        shift = self.off_centre()
        if shift:
            for k in range(train.count):
                train.row[k] += shift
            self.add_up(train)

    cdef bint is_whole(self, int row) noexcept nogil:
        cdef int slack = self.period // 4
        return self.features.first - slack <= row - self.lead <= END + slack - self.period

    cdef void add_up(self, const Train* train) noexcept nogil:
        cdef float[LANES] each, together
        cdef float* total = self.total[0]
        cdef const float* beat
        cdef Py_ssize_t n, i, k
        memset(self.total, 0, sizeof(self.total))
        memset(each, 0, sizeof(each))
        memset(together, 0, sizeof(together))
        self.count = 0
        for n in range(train.count):
            if self.is_whole(train.row[n]):
                beat = self.features.rows[train.row[n] - self.lead]
                for i in range(self.period * (LANES // 4)):
                    as_floats(total)[i] += as_floats(beat)[i]
                add_products(beat, beat, self.period, each)
                self.count += 1
        add_products(total, total, self.period, together)
        self.count = max(self.count, 3)
        for k in range(LANES):
            # The mean correlation between two different beats.
            self.likeness[k] = clamp(
                (together[k] - each[k]) / ((self.count - 1) * each[k] + 1e-9), 0, MAX_LIKENESS
            )

    cdef int off_centre(self) noexcept nogil:
        cdef double real = 0, imaginary = 0, energy, angle
        cdef int i, k
        for i in range(self.period):
            energy = 0
            for k in range(LANES):
                energy += self.total[i][k] ** 2 * self.features.dof[k] * self.likeness[k]
            angle = 2 * M_PI * (i - self.lead) / self.period
            real += energy * cos(angle)
            imaginary += energy * sin(angle)
        return <int>(CENTRING_GAIN * self.period * atan2(imaginary, real) / (2 * M_PI))

    cdef double sharpness(self) noexcept nogil:
        cdef double sharp = 0, total = 1e-9, share
        cdef int k
        for k in range(LANES):
            share = self.features.dof[k] * self.likeness[k] ** 2
            total += share
            sharp += share if self.features.low_hz[k] >= SHARP_HZ else 0
        return sharp / total

    cdef double twin_match(self) noexcept nogil:
        """Near 1 if the shape holds two like beats, as a bigeminal rhythm's would."""
        cdef float[2 * LONGEST_PERIOD + CORE_ROWS][LANES] wave
        cdef float[2 * LONGEST_PERIOD + CORE_ROWS] energy
        cdef float[LANES] root_weight, sums
        cdef double most = 0, best = 0, total, both
        cdef Py_ssize_t i, k, shift, start = 0, n = self.period
        for k in range(LANES):
            root_weight[k] = sqrt(self.features.dof[k] * self.likeness[k])
        for i in range(2 * n + CORE_ROWS):  # round and round, so that no shift need wrap
            energy[i] = 0
            for k in range(LANES):
                wave[i][k] = root_weight[k] * self.total[i % n][k]
                energy[i] += wave[i][k] * wave[i][k]
        for shift in range(n):
            total = 0
            for i in range(CORE_ROWS):
                total += energy[shift + i]
            if total > most:
                most, start = total, shift
        for shift in range(CORE_ROWS, n - CORE_ROWS + 1):
            memset(sums, 0, sizeof(sums))
            add_products(wave[start], wave[start + shift], CORE_ROWS, sums)
            total, both = 0, most + 1e-9
            for k in range(LANES):
                total += sums[k]
            for i in range(CORE_ROWS):
                both += energy[start + shift + i]
            best = max(best, 2 * total / both)
        return best

    cdef double neighbour_match(self, const Train* train, int first) noexcept nogil:
        """How alike adjacent beats are, against the most alike of those two to eight apart.

        About 1 for a heart. The harmonics of a breath repeat only from one breath to the next.
        """
        cdef float[LANES] sums
        cdef double adjacent = 0, most = 1e-9, mean
        cdef int apart, n, k, last = train.count - 1
        for apart in range(1, min(8, (last - first) // 2) + 1):
            memset(sums, 0, sizeof(sums))
            for n in range(first + apart, last):
                add_products(
                    self.features.rows[train.row[n] - self.lead],
                    self.features.rows[train.row[n - apart] - self.lead],
                    self.period,
                    sums,
                )
            mean = 0
            for k in range(LANES):
                mean += self.features.dof[k] * self.likeness[k] * sums[k]
            mean /= last - first - apart
            if apart == 1:
                adjacent = mean
            most = max(most, mean)
        return adjacent / most

    cdef void make_kernel(self, int without_row) noexcept nogil:
        """Leaves the beat at `without_row` out of the shape, so that it cannot vouch for itself."""
        cdef float own = self.is_whole(without_row)
        cdef const float* beat = self.features.rows[without_row - self.lead]
        cdef float[LANES] scale, weight
        cdef float[LONGEST_PERIOD + 1][LANES] energy
        cdef float shape
        cdef double trust
        cdef Py_ssize_t i, k
        for k in range(LANES):
            # Wiener shrinkage of a mean of count - 1 beats, then the inverse of what is left over.
            trust = (self.count - 1) * self.likeness[k] / (1 + (self.count - 2) * self.likeness[k])
            scale[k] = trust / (self.count - own)
            weight[k] = self.features.dof[k] / (1 - self.likeness[k] * trust)
        for i in range(self.period):
            for k in range(LANES):
                shape = scale[k] * (self.total[i][k] - own * beat[i * LANES + k])
                self.kernel[i][k] = <short>(KERNEL_COUNTS * weight[k] * shape)
                energy[i][k] = weight[k] * shape * shape
        for i in range(self.period):
            shape = 0
            for k in range(LANES):
                shape += energy[i][k]
            self.half_energy[i + 1] = self.half_energy[i] + shape / 2

    cdef void match(self, const Train* train, int start) noexcept nogil:
        """Fills `response` and `log_ratio` from row `start` on."""
        cdef Py_ssize_t row = start, end, beat
        cdef double power = 0
        for beat in range(train.count):
            end = END
            if beat + 1 < train.count:
                end = min(end, (train.row[beat] + train.row[beat + 1]) // 2 + 1)
            if end > row:
                self.make_kernel(train.row[beat])
                self.respond(row, end)
                row = end
        # Lanes that move together, as in a knock, make the response swing more than modelled.
        for row in range(start, END):
            power += self.response[row] * self.response[row]
        power /= (END - start) * (2 * self.half_energy[self.period] + 1e-9)
        self.temper = 1 / sqrt(max(1.0, power))
        for row in range(start, END):
            self.log_ratio[row] *= self.temper

    cdef void match_again(self, int start) noexcept nogil:
        """The same on later rows, with the kernel that `match` ended on."""
        cdef Py_ssize_t row
        self.respond(start, END)
        for row in range(start, END):
            self.log_ratio[row] *= self.temper

    cdef void respond(self, int start, int end) noexcept nogil:
        cdef float per_count = 1 / (KERNEL_COUNTS * <float>COUNTS_PER_UNIT)
        cdef float half_energy = self.half_energy[self.period]
        cdef int[LAGS] sums
        cdef Py_ssize_t block, row, k, first = self.features.first
        for block in range(blocks_in(end - start, LAGS)):
            row = start + block * LAGS
            correlate(self.kernel[0], self.features.counts[row - self.lead], self.period, sums)
            for k in range(LAGS):
                self.response[row + k] = per_count * sums[k]
                self.log_ratio[row + k] = self.response[row + k] - half_energy
        # At either end, only the part of the shape that overlaps the signal counts.
        for row in range(start, min(end, first + self.lead)):
            self.log_ratio[row] += self.half_energy[first + self.lead - row]
        for row in range(max(start, END + self.lead - self.period), end):
            self.log_ratio[row] += half_energy - self.half_energy[END + self.lead - row]

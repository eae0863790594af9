"""Learns the shape of a beat from a train, and scores every row against it."""

cimport cython
from libc.math cimport M_PI, atan2, cos, sin, sqrt
from libc.string cimport memset

from cyfilters.dsp.numeric cimport clamp
from cyfilters.heart.features cimport END
from cyfilters.heart.train cimport lead_of

cdef double MAX_LIKENESS = 0.9
cdef int CORE_ROWS = 14  # no beat follows another sooner
cdef double SHARP_HZ = 3
cdef double CENTRING_GAIN = 0.7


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
        cdef int n, i, k
        memset(self.total, 0, sizeof(self.total))
        memset(each, 0, sizeof(each))
        memset(together, 0, sizeof(together))
        self.count = 0
        for n in range(train.count):
            if self.is_whole(train.row[n]):
                beat = self.features.rows[train.row[n] - self.lead]
                for i in range(self.period * LANES):
                    total[i] += beat[i]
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
                energy += self.total[i][k] ** 2 * self.features.freedom[k] * self.likeness[k]
            angle = 2 * M_PI * (i - self.lead) / self.period
            real += energy * cos(angle)
            imaginary += energy * sin(angle)
        return <int>(CENTRING_GAIN * self.period * atan2(imaginary, real) / (2 * M_PI))

    cdef double sharpness(self) noexcept nogil:
        cdef double sharp = 0, total = 1e-9, share
        cdef int k
        for k in range(LANES):
            share = self.features.freedom[k] * self.likeness[k] ** 2
            total += share
            sharp += share if self.features.low_hz[k] >= SHARP_HZ else 0
        return sharp / total

    cdef double twin_match(self) noexcept nogil:
        """Near 1 if the shape holds two like beats, as a bigeminal rhythm's would."""
        cdef double[LONGEST_PERIOD + 1] energy
        cdef double[LANES] weight
        cdef double most = 0, best = 0, total, both
        cdef int i, k, shift, start = 0, n = self.period
        for k in range(LANES):
            weight[k] = self.features.freedom[k] * self.likeness[k]
        for i in range(n):
            energy[i] = 0
            for k in range(LANES):
                energy[i] += weight[k] * self.total[i][k] ** 2
        for shift in range(n):
            total = 0
            for i in range(CORE_ROWS):
                total += energy[(shift + i) % n]
            if total > most:
                most, start = total, shift
        for shift in range(CORE_ROWS, n - CORE_ROWS + 1):
            total, both = 0, most + 1e-9
            for i in range(start, start + CORE_ROWS):
                both += energy[(i + shift) % n]
                for k in range(LANES):
                    total += weight[k] * self.total[i % n][k] * self.total[(i + shift) % n][k]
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
                mean += self.features.freedom[k] * self.likeness[k] * sums[k]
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
        cdef float shape, energy
        cdef double trust
        cdef int i, k
        for k in range(LANES):
            # Wiener shrinkage of a mean of count - 1 beats, then the inverse of what is left over.
            trust = (self.count - 1) * self.likeness[k] / (1 + (self.count - 2) * self.likeness[k])
            scale[k] = trust / (self.count - own)
            weight[k] = self.features.freedom[k] / (1 - self.likeness[k] * trust)
        for i in range(self.period):
            energy = 0
            for k in range(LANES):
                shape = scale[k] * (self.total[i][k] - own * beat[i * LANES + k])
                self.kernel[i][k] = weight[k] * shape
                energy += self.kernel[i][k] * shape
            self.half_energy[i + 1] = self.half_energy[i] + energy / 2

    cdef void match(self, const Train* train, int start) noexcept nogil:
        """Fills `response` and `log_ratio` from row `start` on."""
        cdef int row, nearest = 0, built_for = -1
        cdef double power = 0, temper
        for row in range(start, END):
            while nearest + 1 < train.count and (
                2 * row > train.row[nearest] + train.row[nearest + 1]
            ):
                nearest += 1
            if nearest != built_for:
                self.make_kernel(train.row[nearest])
                built_for = nearest
            self.response[row] = correlate(
                self.kernel[0], self.features.rows[row - self.lead], self.period
            )
            power += self.response[row] ** 2
            # At either end, only the part of the shape that overlaps the signal counts.
            self.log_ratio[row] = (
                self.response[row]
                - self.half_energy[min(self.period, END - row + self.lead)]
                + self.half_energy[max(0, self.features.first - row + self.lead)]
            )
        # Lanes that move together, as in a knock, make the response swing more than modelled.
        power /= (END - start) * (2 * self.half_energy[self.period] + 1e-9)
        temper = 1 / sqrt(max(1.0, power))
        for row in range(start, END):
            self.log_ratio[row] *= temper

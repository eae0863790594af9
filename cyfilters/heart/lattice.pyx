"""The forward algorithm: for each row and kind of beat, the sum over all paths that end there.

It runs in single precision, four rows to a vector. The sums outgrow that range within two plain
beats, so each row keeps an exponent of its own.
"""

cimport cython
from libc.math cimport expf, ilogbf, ldexpf
from libc.string cimport memmove

from cyfilters.dsp.numeric cimport blocks_in
from cyfilters.dsp.vectors cimport as_floats, floats_of, larger, largest_of, powers_of_two
from cyfilters.heart.rhythm cimport ERRATIC, SINUS, STEADY

cdef enum:
    VECTORS = BLOCK // 4
    SMALL_BITS = 24  # below 1, where sums are scaled up

cdef float HUGE = 1e11  # where they are scaled down, as one more beat may multiply them by 1e26
cdef float TINY = 1e-32  # added to older sums, as some processors are slow near underflow
cdef float FLAT_RATIO = 1.6  # of the chances in a bin: none moves by over 0.38 nats


@cython.final
cdef class Lattice:
    cdef void expect(self, Rhythm rhythm, const float* overlap, int length) noexcept nogil:
        """Beats under `length` rows apart share rows, and `overlap` nats would count twice."""
        cdef Step* step
        cdef Py_ssize_t k, interval
        self.steps = rhythm.steps
        self.switch_chance = rhythm.arrival[STEADY][ERRATIC]
        self.tap_count = [0, 0, 0]
        for k in range(STEPS):
            step = &self.steps[k]
            for interval in range(step.shortest, min(length, step.longest + 1)):
                if overlap[interval] > 0:
                    step.chance[interval] *= expf(-overlap[interval])
            self.add_taps(step)
        for k in range(KINDS):  # as they are taken in pairs
            self.taps[k][self.tap_count[k]] = Tap(self.taps[k][0].source, floats_of(0))

    cdef void add_taps(self, Step* step) noexcept nogil:
        """Levels a step's chances in bins where they are nearly flat. A bin costs only one tap."""
        cdef Tap* taps = self.taps[step.target]
        cdef bint may_bin = step != &self.steps[SINUS]
        cdef float* chance
        cdef const float* source
        cdef Py_ssize_t i, width, interval = step.shortest, count = self.tap_count[step.target]
        while interval <= step.longest:
            chance, source, width = &step.chance[interval], self.window[step.source], 1
            if may_bin and interval + BIN - 1 <= step.longest and is_flat(chance):
                source, width = self.binned[step.source], BIN
                for i in range(1, BIN):
                    chance[0] += chance[i]
                for i in reversed(range(BIN)):
                    chance[i] = chance[0] / BIN
            taps[count] = Tap(source - interval, floats_of(chance[0]))
            count, interval = count + 1, interval + width
        self.tap_count[step.target] = count

    cdef void begin(self, Rhythm rhythm, int start) noexcept nogil:
        """Before `start` a beat is as likely anywhere."""
        cdef Py_ssize_t kind, row
        cdef float density
        for kind in range(KINDS):
            density = rhythm.share[kind] / rhythm.period
            for row in range(start - REACH - BIN, start):
                self.forward[kind][row], self.exponent[row] = density, 0

    cdef void slide(self, int shift, int start) noexcept nogil:
        """Follows the features' rows, so that `sum_from` need only redo the newest."""
        cdef int kind, oldest = start - REACH - BIN, kept = HORIZON - oldest - shift
        memmove(&self.exponent[oldest], &self.exponent[oldest + shift], kept * sizeof(int))
        for kind in range(KINDS):
            memmove(
                &self.forward[kind][oldest], &self.forward[kind][oldest + shift],
                kept * sizeof(float),
            )

    cdef void sum_from(self, int first) noexcept nogil:
        cdef Py_ssize_t block, row, small_rows = 0
        cdef float size
        self.recall(first)
        for block in range(blocks_in(HORIZON - first, BLOCK)):
            row = first + block * BLOCK
            size = self.add_block(row)
            small_rows = small_rows + BLOCK if size * (1 << SMALL_BITS) < 1 else 0
            if size > HUGE:
                self.rescale(row, ilogbf(size))
            elif small_rows > REACH:
                self.rescale(row, -SMALL_BITS)
                small_rows = 0

    cdef inline float add_block(self, Py_ssize_t row) noexcept nogil:
        """Returns the largest of its sums."""
        cdef Floats[KINDS][VECTORS] sums
        cdef Floats value, top = floats_of(0)
        cdef Py_ssize_t kind, i
        cdef int exponent = self.exponent[row - 1]
        for kind in range(KINDS):
            convolve(self.taps[kind], self.tap_count[kind], row - OLDEST, sums[kind])
        for i in range(VECTORS):
            value = floats_of(self.switch_chance) * (sums[STEADY][i] - sums[ERRATIC][i])
            sums[STEADY][i] -= value
            sums[ERRATIC][i] += value
        for kind in range(KINDS):
            for i in range(VECTORS):
                value = sums[kind][i] * as_floats(&self.ratio[kind][row])[i]
                as_floats(&self.forward[kind][row])[i] = value
                as_floats(&self.window[kind][row - OLDEST])[i] = value
                top = larger(top, value)
        for i in range(BLOCK):
            self.exponent[row + i] = exponent
        self.add_bins(row)
        return largest_of(top)

    cdef void rescale(self, Py_ssize_t row, int bits) noexcept nogil:
        """Gives the block at this row, and those to come, an exponent higher by so much."""
        cdef Floats factor = floats_of(ldexpf(1, -bits))
        cdef Py_ssize_t kind, i
        for i in range(BLOCK):
            self.exponent[row + i] += bits
        for kind in range(KINDS):
            for i in range(VECTORS):
                as_floats(&self.forward[kind][row])[i] *= factor
        self.recall(row + BLOCK)

    cdef void recall(self, Py_ssize_t end) noexcept nogil:
        """Fills `window` and `binned` for the rows that those from `end` on can reach."""
        cdef Floats factor, tiny = floats_of(TINY)
        cdef Py_ssize_t i, kind, row
        cdef int exponent = self.exponent[end - 1]
        for i in range(REACH // 4 + 1):
            row = end - 4 * (i + 1)
            factor = powers_of_two(&self.exponent[row], exponent)
            for kind in range(KINDS):
                as_floats(&self.window[kind][row - OLDEST])[0] = (
                    factor * as_floats(&self.forward[kind][row])[0] + tiny
                )
        for i in range(blocks_in(REACH - BIN, BLOCK)):
            self.add_bins(end - BLOCK * (i + 1))

    cdef inline void add_bins(self, Py_ssize_t row) noexcept nogil:
        """For the block at this row."""
        cdef const float* window
        cdef Py_ssize_t kind, i
        for kind in range(KINDS):
            window = &self.window[kind][row - OLDEST]
            for i in range(VECTORS):
                as_floats(&self.binned[kind][row - OLDEST])[i] = (
                    as_floats(window)[i] + as_floats(window - 1)[i]
                ) + (as_floats(window - 2)[i] + as_floats(window - 3)[i])


cdef inline bint is_flat(const float* chance) noexcept nogil:
    cdef float least = chance[0], most = chance[0]
    cdef int i
    for i in range(1, BIN):
        least, most = min(least, chance[i]), max(most, chance[i])
    return most <= FLAT_RATIO * least


cdef inline void convolve(
    const Tap* taps, Py_ssize_t count, Py_ssize_t row, Floats* sums
) noexcept nogil:
    cdef Floats[VECTORS] local
    cdef const Tap* tap
    cdef Py_ssize_t pair, half, k
    for k in range(VECTORS):
        local[k] = floats_of(0)
    for pair in range(blocks_in(count, 2)):
        for half in range(2):
            tap = &taps[2 * pair + half]
            for k in range(VECTORS):
                local[k] += tap.chance * as_floats(tap.source + row)[k]
    for k in range(VECTORS):
        sums[k] = local[k]

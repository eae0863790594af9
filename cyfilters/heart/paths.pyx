"""Every way to place beats on the rows from `start` on: their sum, a likely one, and a sample.

A node is a row and a kind of beat, as row * KINDS + kind.
"""

cimport cython
from libc.math cimport NAN, exp, expf, fmod, log
from libc.string cimport memmove

from cyfilters.dsp.numeric cimport blocks_in
from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles
from cyfilters.heart.features cimport END
from cyfilters.heart.train cimport HORIZON, MAX_BEATS, SCORED_ROWS, Train, is_plausible

cdef enum:
    LAST_NODE = HORIZON * KINDS  # stands for the present

cdef double HUGE = 1e150  # sums are scaled down from here, far below overflow
cdef double GOLDEN_RATIO = 0.6180339887  # spreads the draws evenly, with no randomness


@cython.final
cdef class Paths:
    cdef void expect(self, Rhythm rhythm, const float* overlap, int length) noexcept nogil:
        """Beats under `length` rows apart share rows, and `overlap` nats would count twice."""
        cdef Step* step
        cdef int k, interval
        cdef double left
        self.steps = rhythm.steps
        for k in range(KINDS):
            for interval in range(LONGEST_INTERVAL + 1):
                self.waiting[k][interval] = 0
        for k in range(STEPS):
            step, left = &self.steps[k], 0
            for interval in range(step.longest, 0, -1):
                if interval >= step.shortest:
                    left += step.chance[interval]
                self.waiting[step.source][interval] += left
            for interval in range(step.shortest, min(length, step.longest + 1)):
                step.chance[interval] *= expf(-overlap[interval])

    cdef void begin(self, Rhythm rhythm, int start) noexcept nogil:
        cdef Py_ssize_t kind, row
        self.start = start
        for row in range(start - LONGEST_INTERVAL - BLOCK, start):
            self.log_scale[row] = 0
            for kind in range(KINDS):
                self.forward[kind][row] = rhythm.share[kind] / rhythm.period

    cdef void slide(self, int shift) noexcept nogil:
        """Follows the features' rows, so that `sum_from` need only redo the newest."""
        cdef int kind, oldest
        self.start = max(self.start - shift, END - SCORED_ROWS)
        oldest = self.start - LONGEST_INTERVAL - BLOCK
        cdef size_t size = (HORIZON - oldest - shift) * sizeof(double)
        memmove(&self.log_scale[oldest], &self.log_scale[oldest + shift], size)
        for kind in range(KINDS):
            memmove(&self.forward[kind][oldest], &self.forward[kind][oldest + shift], size)

    cdef double sum_from(self, int first) noexcept nogil:
        """The forward algorithm: the log-likelihood of any such train against none."""
        cdef Doubles[STEPS][BLOCK / 2] sums
        cdef Doubles total, value
        cdef double size
        cdef Py_ssize_t block, row, k, kind, i
        self.scale_down(first, 1)
        for block in range(blocks_in(HORIZON - first, BLOCK)):
            row = first + block * BLOCK
            for k in range(STEPS):
                convolve(&self.steps[k], &self.forward[self.steps[k].source][row], sums[k])
            total = doubles_of(0)
            for kind in range(KINDS):
                for i in range(BLOCK // 2):
                    value = doubles_of(0)
                    for k in range(STEPS):
                        value += sums[k][i] * doubles_of(self.steps[k].arrival[kind])
                    value *= as_doubles(&self.ratio[kind][row])[i]
                    as_doubles(&self.forward[kind][row])[i] = value
                    total += value
            for i in range(BLOCK):
                self.log_scale[row + i] = self.log_scale[row - 1]
            size = sum_of_doubles(total)
            if size > HUGE:
                self.scale_down(row + BLOCK, size)
        size = 1e-300
        for k in range(self.list_choices(LAST_NODE)):
            size += self.weight[k]
        return self.log_scale[HORIZON - 1] + log(size)

    cdef void scale_down(self, int end, double size) noexcept nogil:
        """Brings the rows that later ones can reach to one scale, and divides them by `size`."""
        cdef double log_scale = self.log_scale[end - 1] + log(size), was = NAN, factor = 1
        cdef Py_ssize_t row, kind
        for row in range(end - LONGEST_INTERVAL - BLOCK, end):
            if self.log_scale[row] != was:
                was, factor = self.log_scale[row], exp(self.log_scale[row] - log_scale)
            self.log_scale[row] = log_scale
            for kind in range(KINDS):
                self.forward[kind][row] *= factor

    cdef int list_choices(self, int node) noexcept nogil:
        """Fills `choice` and `weight` for the beat before this node, and returns how many."""
        cdef Py_ssize_t row = node // KINDS, kind = node % KINDS, k, interval, count = 0
        cdef const Step* step
        cdef const double* before
        cdef double arrival
        if node == LAST_NODE:
            for kind in range(KINDS):
                for interval in range(1, LONGEST_INTERVAL + 1):
                    self.choice[count] = (row - interval) * KINDS + kind
                    self.weight[count] = (
                        self.waiting[kind][interval] * self.forward[kind][row - interval]
                    )
                    count += 1
            return count
        for k in range(STEPS):
            step = &self.steps[k]
            arrival, before = step.arrival[kind], &self.forward[step.source][row]
            if arrival == 0:
                continue
            for interval in range(step.shortest, step.longest + 1):
                self.choice[count] = (row - interval) * KINDS + step.source
                self.weight[count] = arrival * step.chance[interval] * before[-interval]
                count += 1
        if self.log_scale[row - LONGEST_INTERVAL] != self.log_scale[row]:
            for k in range(count):
                self.weight[k] *= exp(self.log_scale[self.choice[k] // KINDS] - self.log_scale[row])
        return count

    cdef int find_best(self, int* newest_first) noexcept nogil:
        """Steps back from the present, each time to the likeliest beat. Returns the count."""
        cdef int node = LAST_NODE, found = 0
        cdef Py_ssize_t k, chosen
        cdef double top
        while True:
            top, chosen = 0, -1
            for k in range(self.list_choices(node)):
                if self.weight[k] > top:
                    top, chosen = self.weight[k], k
            if chosen < 0 or self.choice[chosen] // KINDS < self.start:
                return found
            node = self.choice[chosen]
            newest_first[found] = node
            found += 1

    cdef void draw(self, int oldest) noexcept nogil:
        """Samples paths from the posterior, back to row `oldest`.

        Draws that meet at a node go on together, by systematic sampling of the beat before.
        """
        cdef int[DRAWS] at, group
        cdef int node, size, count, row, turn = 0
        cdef Py_ssize_t k, chosen
        cdef double total, mark, passed
        cdef Draw* draw
        for k in range(DRAWS):
            at[k], self.draws[k].count = LAST_NODE, 0
        while True:
            node = size = 0
            for k in range(DRAWS):
                node = max(node, at[k])
            if node == 0:
                return
            turn += 1
            for k in range(DRAWS):
                # An odd stride shuffles the group, so that one choice does not decide the next.
                chosen = (k * (2 * turn + 1) * 5 + turn * 27) % DRAWS
                if at[chosen] == node:
                    group[size] = chosen
                    size += 1
            count, total = self.list_choices(node), 0
            for k in range(count):
                total += self.weight[k]
            chosen, passed, mark = 0, self.weight[0], fmod(turn * GOLDEN_RATIO, 1)
            for k in range(size):
                while passed < (mark + k) * total / size and chosen < count - 1:
                    chosen += 1
                    passed += self.weight[chosen]
                draw, row = &self.draws[group[k]], self.choice[chosen] // KINDS
                at[group[k]] = 0
                if total > 0 and row >= max(oldest, self.start) and draw.count < DRAWN_BEATS:
                    at[group[k]] = self.choice[chosen]
                    draw.newest_first[draw.count] = self.choice[chosen]
                    draw.count += 1

    def solve(self, log_ratios, beat_rows):
        """For tests, under the rhythm of these beats: the log of the sum, a path and the draws,
        newest first, and the prior's shares and steps.
        """
        cdef Train train
        cdef Rhythm rhythm = Rhythm()
        cdef int[MAX_BEATS] nodes
        cdef double[ROWS] ratio
        cdef int k, n, start = HORIZON - len(log_ratios)
        train.count = min(len(beat_rows), MAX_BEATS)
        for k in range(train.count):
            train.row[k] = beat_rows[k]
        if len(log_ratios) > SCORED_ROWS or not is_plausible(&train):
            raise ValueError("too many rows, or a period out of range")
        for k in range(start, ROWS):
            ratio[k] = exp(log_ratios[k - start]) if k < HORIZON else 0
        for k in range(KINDS):
            self.ratio[k] = ratio
        rhythm.fit(&train)
        self.expect(rhythm, NULL, 0)
        self.begin(rhythm, start)
        log_total = self.sum_from(start)
        path = [nodes[k] // KINDS - start for k in range(self.find_best(nodes))]
        self.draw(start)
        draws = []
        for k in range(DRAWS):
            draws.append([])
            for n in range(self.draws[k].count):
                draws[k].append(self.draws[k].newest_first[n] // KINDS - start)
        steps = [self.steps[k] for k in range(STEPS)]
        return log_total, path, draws, rhythm.share, steps


cdef inline void convolve(const Step* step, const double* forward, Doubles* sums) noexcept nogil:
    cdef Doubles[BLOCK / 2] local
    cdef Py_ssize_t interval, k
    for k in range(BLOCK // 2):
        local[k] = doubles_of(0)
    for interval in range(step.shortest, step.longest + 1):
        for k in range(BLOCK // 2):
            local[k] += doubles_of(step.chance[interval]) * as_doubles(forward - interval)[k]
    for k in range(BLOCK // 2):
        sums[k] = local[k]

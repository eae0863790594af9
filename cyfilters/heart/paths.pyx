"""Every way to place beats on the rows from `start` on: their sum, a likely one, and a sample.

A node is a row and a kind of beat, as row * KINDS + kind.
"""

cimport cython
from libc.math cimport M_LN2, exp, ldexp, log
from libc.string cimport memset

from cyfilters.dsp.numeric cimport blocks_in
from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of, powers_of_two, sum_of_floats
from cyfilters.heart.features cimport END, ROWS
from cyfilters.heart.lattice cimport BLOCK
from cyfilters.heart.rhythm cimport Step
from cyfilters.heart.train cimport HORIZON, MAX_BEATS, SCORED_ROWS, Train, is_plausible

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(unsigned long long) noexcept nogil

cdef enum:
    LAST_NODE = HORIZON * KINDS  # stands for the present

cdef double GOLDEN_RATIO = 0.6180339887  # spreads the draws evenly, with no randomness
cdef float ROUNDED_SHARE = 0.9999  # of a node's total, which its weights add up to at least


@cython.final
cdef class Paths:
    def __init__(self):
        self.lattice = Lattice()

    cdef void expect(self, Rhythm rhythm, const float* overlap, int length) noexcept nogil:
        """Beats under `length` rows apart share rows, and `overlap` nats would count twice."""
        cdef const Step* step
        cdef Way* way
        cdef Py_ssize_t k, interval
        cdef float left
        self.lattice.expect(rhythm, overlap, length)
        memset(self.ways, 0, sizeof(self.ways))
        for k in range(STEPS):
            step, way = &self.lattice.steps[k], &self.ways[k]
            way.kind, way.longest = step.source, step.longest
            way.vectors = blocks_in(max(0, step.longest - step.shortest + 1), 4)
            way.arrival = rhythm.arrival[step.target]
            for interval in range(step.shortest, step.longest + 1):
                way.chance[step.longest - interval] = step.chance[interval]
        for k in range(STEPS):
            step = &rhythm.steps[k]
            way = &self.ways[STEPS + step.source]
            for interval in range(step.shortest, step.longest + 1):
                way.chance[REACH - interval] += step.chance[interval]
        for k in range(KINDS):  # the chance of no beat for so long
            way, left = &self.ways[STEPS + k], 0
            way.kind, way.longest, way.vectors, way.arrival[0] = k, REACH, REACH // 4, 1
            for interval in range(REACH):
                left += way.chance[interval]
                way.chance[interval] = left

    cdef void begin(self, Rhythm rhythm, int start) noexcept nogil:
        self.start = start
        self.lattice.begin(rhythm, start)

    cdef void slide(self, int shift) noexcept nogil:
        self.start = max(self.start - shift, END - SCORED_ROWS)
        self.lattice.slide(shift, self.start)

    cdef double sum_from(self, int first) noexcept nogil:
        """The log-likelihood of any such train against none. Older rows than `first` are kept."""
        cdef int k
        self.lattice.sum_from(first)
        self.present_total = 0
        for k in range(STEPS, STEPS + KINDS):
            self.present_total += self.weigh(LAST_NODE, &self.ways[k])
        return log(self.present_total + 1e-300) + M_LN2 * self.lattice.exponent[HORIZON - 1]

    cdef float total_at(self, int node) noexcept nogil:
        """Of the weights of all ways back. Knowing it spares weighing the rarer ways."""
        cdef int row = node // KINDS, kind = node % KINDS
        cdef const int* exponent = self.lattice.exponent
        if node == LAST_NODE:
            return self.present_total
        return ldexp(
            <double>self.lattice.forward[kind][row] / self.lattice.ratio[kind][row],
            exponent[row] - exponent[scale_row(node)],
        )

    cdef inline float weigh(self, int node, const Way* way) noexcept nogil:
        """Fills `weight`, and returns its sum."""
        cdef Py_ssize_t i, oldest = node // KINDS - way.longest
        cdef const float* forward = &self.lattice.forward[way.kind][oldest]
        cdef const int* exponents = &self.lattice.exponent[oldest]
        cdef int exponent = self.lattice.exponent[scale_row(node)]
        cdef float arrival = way.arrival[node % KINDS]
        cdef Floats value, total = floats_of(0)
        for i in range(way.vectors if arrival else 0):
            value = as_floats(way.chance)[i] * floats_of(arrival) * as_floats(forward)[i]
            value *= powers_of_two(&exponents[4 * i], exponent)
            as_floats(self.weight)[i] = value
            total += value
        return sum_of_floats(total)

    cdef int likeliest_before(self, int node) noexcept nogil:
        """0 if there is none."""
        cdef float top = 0, left = self.total_at(node), total
        cdef const Way* way
        cdef Py_ssize_t k, i, chosen = 0
        for k in range(first_way(node), STEPS + KINDS * (node == LAST_NODE)):
            way = &self.ways[k]
            total = self.weigh(node, way)
            for i in range(4 * way.vectors if total > top else 0):
                if self.weight[i] > top:
                    top, chosen = self.weight[i], node_on(way, node, i)
            left -= total
            if left < top:
                break
        return chosen

    cdef int find_best(self, int* newest_first) noexcept nogil:
        """Steps back from the present, each time to the likeliest beat. Returns the count."""
        cdef int node = self.likeliest_before(LAST_NODE), found = 0
        while node // KINDS >= self.start:
            newest_first[found] = node
            node, found = self.likeliest_before(node), found + 1
        return found

    cdef void draw(self, int oldest) noexcept nogil:
        """Samples paths from the posterior, back to row `oldest`.

        Draws that meet at a node go on together, so the newest party always steps first.
        """
        cdef int[DRAWS] members
        cdef Party party
        cdef Py_ssize_t k, newest, count
        cdef unsigned int seed = 0
        cdef double mark = 0
        for k in range(DRAWS):
            self.draws[k].count = 0
        self.parties[0], self.party_count = Party(LAST_NODE, ~0ULL), 1
        while self.party_count:
            newest = 0
            for k in range(1, self.party_count):
                if self.parties[k].node > self.parties[newest].node:
                    newest = k
            self.party_count -= 1
            party, self.parties[newest] = self.parties[newest], self.parties[self.party_count]
            count = 0
            while party.members:  # Fisher and Yates, so that one choice does not decide the next
                seed = seed * 1664525U + 1013904223U
                k = (<unsigned long long>seed * (count + 1)) >> 32
                members[count] = members[k] if k < count else 0
                members[k] = lowest_bit(party.members)
                party.members, count = party.members & (party.members - 1), count + 1
            mark += GOLDEN_RATIO - (mark + GOLDEN_RATIO >= 1)
            self.step_back(party.node, members, count, mark, max(oldest, self.start))

    cdef void step_back(
        self, int node, const int* members, int count, double mark, int oldest
    ) noexcept nogil:
        """Systematic sampling of the beat before: the members lie evenly along the weights."""
        cdef float spacing = ROUNDED_SHARE * self.total_at(node) / count, total
        cdef float ahead = mark * spacing  # the weight up to the next member
        cdef const int* end = members + count
        cdef const Way* way
        cdef Party* party
        cdef Draw* draw
        cdef Py_ssize_t k, i
        cdef int before
        for k in range(first_way(node), STEPS + KINDS * (node == LAST_NODE)):
            way = &self.ways[k]
            total = self.weigh(node, way)
            if total <= ahead:
                ahead -= total
                continue
            for i in reversed(range(4 * way.vectors)):
                ahead -= self.weight[i]
                if not ahead < 0:
                    continue
                before = node_on(way, node, i)
                party = self.party_at(before) if before >= oldest * KINDS else NULL
                while ahead < 0:
                    draw = &self.draws[members[0]]
                    if party != NULL and draw.count < DRAWN_BEATS:
                        party.members |= 1ULL << members[0]
                        draw.newest_first[draw.count] = before
                        draw.count += 1
                    members, ahead = members + 1, ahead + spacing
                    if members == end:
                        return

    cdef Party* party_at(self, int node) noexcept nogil:
        """Each is begun for one draw on the move, so there are never more than DRAWS."""
        cdef Py_ssize_t k
        for k in range(self.party_count):
            if self.parties[k].node == node:
                return &self.parties[k]
        self.parties[self.party_count] = Party(node, 0)
        self.party_count += 1
        return &self.parties[self.party_count - 1]

    def solve(self, log_ratios, beat_rows):
        """For tests, under the rhythm of these beats: the log of the sum, a path and the draws,
        newest first, and the prior's shares, its arrivals, and its steps before and after binning.
        """
        cdef Train train
        cdef Rhythm rhythm = Rhythm()
        cdef int[MAX_BEATS] nodes
        cdef float[ROWS] ratio
        cdef int k, n, start = HORIZON - len(log_ratios)
        train.count = min(len(beat_rows), MAX_BEATS)
        for k in range(train.count):
            train.row[k] = beat_rows[k]
        if len(log_ratios) > SCORED_ROWS or not is_plausible(&train):
            raise ValueError("too many rows, or a period out of range")
        for k in range(start, ROWS):
            ratio[k] = exp(log_ratios[k - start]) if k < HORIZON else 0
        for k in range(KINDS):
            self.lattice.ratio[k] = ratio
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
        smooth = [rhythm.steps[k] for k in range(STEPS)]
        binned = [self.lattice.steps[k] for k in range(STEPS)]
        return log_total, path, draws, rhythm.share, rhythm.arrival, smooth, binned


cdef inline int first_way(int node) noexcept nogil:
    return STEPS if node == LAST_NODE else 0


cdef inline int node_on(const Way* way, int node, int index) noexcept nogil:
    return (node // KINDS - way.longest + index) * KINDS + way.kind


cdef inline int scale_row(int node) noexcept nogil:
    """The newest row that can come before a node. Its weights have that row's exponent."""
    return HORIZON - 1 if node == LAST_NODE else node // KINDS - BLOCK

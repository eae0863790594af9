from cyfilters.heart.lattice cimport REACH, Lattice
from cyfilters.heart.rhythm cimport KINDS, STEPS, Rhythm

cdef enum:
    DRAWS = 64  # resolves a chance of a few per cent, and is a bit each in one word
    DRAWN_BEATS = 48  # 10 s of the fastest beats, and a few


# One way back from a node: beats of one kind on successive rows, the oldest first.
cdef struct Way:
    int kind, longest, vectors
    float arrival[KINDS]  # by the node's kind
    float chance[REACH]


# The draws that have reached one node.
cdef struct Party:
    int node
    unsigned long long members


cdef struct Draw:
    int count
    short newest_first[DRAWN_BEATS]


cdef class Paths:
    cdef Lattice lattice
    cdef int start
    cdef Way[STEPS + KINDS] ways  # from a beat, by each step; from the present, to each kind
    cdef float[REACH] weight  # of the beats on the way last weighed
    cdef float present_total
    cdef Party[DRAWS] parties
    cdef int party_count
    cdef Draw[DRAWS] draws

    cdef void expect(self, Rhythm rhythm, const float* overlap, int length) noexcept nogil
    cdef void begin(self, Rhythm rhythm, int start) noexcept nogil
    cdef void slide(self, int shift) noexcept nogil
    cdef double sum_from(self, int first) noexcept nogil
    cdef float total_at(self, int node) noexcept nogil
    cdef float weigh(self, int node, const Way* way) noexcept nogil
    cdef int likeliest_before(self, int node) noexcept nogil
    cdef int find_best(self, int* newest_first) noexcept nogil
    cdef void draw(self, int oldest) noexcept nogil
    cdef void step_back(
        self, int node, const int* members, int count, double mark, int oldest
    ) noexcept nogil
    cdef Party* party_at(self, int node) noexcept nogil

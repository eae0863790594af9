from cyfilters.heart.features cimport ROWS
from cyfilters.heart.rhythm cimport KINDS, STEPS, Rhythm, Step
from cyfilters.heart.train cimport LONGEST_INTERVAL

cdef enum:
    DRAWS = 64  # resolves a chance of a few per cent
    DRAWN_BEATS = 48  # 10 s of the fastest beats, and a few
    BLOCK = 8  # no interval is this short, so these many rows are independent, and vectorise


cdef struct Draw:
    int count
    short newest_first[DRAWN_BEATS]


cdef class Paths:
    cdef Step[STEPS] steps
    cdef int start
    cdef const double* ratio[KINDS]  # by kind and row: the likelihood ratio of a beat there
    cdef double forward[KINDS][ROWS]
    cdef double waiting[KINDS][LONGEST_INTERVAL + 1]  # the chance of no beat for so many rows
    cdef double[ROWS] log_scale  # of `forward`, by row
    # The beats that may come before a given one, and their weights.
    cdef int[STEPS * (LONGEST_INTERVAL + 1)] choice
    cdef double[STEPS * (LONGEST_INTERVAL + 1)] weight
    cdef Draw[DRAWS] draws

    cdef void expect(self, Rhythm rhythm, const float* overlap, int length) noexcept nogil
    cdef void begin(self, Rhythm rhythm, int start) noexcept nogil
    cdef void slide(self, int shift) noexcept nogil
    cdef double sum_from(self, int first) noexcept nogil
    cdef void scale_down(self, int end, double size) noexcept nogil
    cdef int list_choices(self, int node) noexcept nogil
    cdef int find_best(self, int* newest_first) noexcept nogil
    cdef void draw(self, int oldest) noexcept nogil

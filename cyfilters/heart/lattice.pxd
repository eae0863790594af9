from cyfilters.dsp.vectors cimport Floats
from cyfilters.heart.features cimport ROWS
from cyfilters.heart.rhythm cimport KINDS, STEPS, Rhythm, Step
from cyfilters.heart.train cimport HORIZON, SCORED_ROWS

cdef enum:
    BLOCK = 12  # no interval is shorter, so these many rows are independent, and vectorise
    BIN = 4  # intervals that share one chance, where the prior is nearly flat
    REACH = 128  # the longest interval, in whole vectors
    OLDEST = HORIZON - SCORED_ROWS - 2 * BLOCK - REACH  # of the rows that a sum reads
    WINDOW_ROWS = HORIZON + BLOCK - OLDEST


# One term of a convolution.
cdef struct Tap:
    const float* source  # by the row, from OLDEST, at which the interval ends
    Floats chance


cdef class Lattice:
    cdef Step[STEPS] steps
    cdef float switch_chance
    cdef const float* ratio[KINDS]  # by kind and row: the likelihood ratio of a beat there
    # The sum over all paths that end in a beat at a row is `forward` times 2 to its `exponent`.
    cdef float forward[KINDS][ROWS]
    cdef int[ROWS] exponent
    # From OLDEST on: the same at the newest exponent, and its sums over BIN rows.
    cdef float window[KINDS][WINDOW_ROWS]
    cdef float binned[KINDS][WINDOW_ROWS]
    cdef Tap taps[KINDS][2 * REACH]  # by the steps' target
    cdef int[KINDS] tap_count

    cdef void expect(self, Rhythm rhythm, const float* overlap, int length) noexcept nogil
    cdef void add_taps(self, Step* step) noexcept nogil
    cdef void begin(self, Rhythm rhythm, int start) noexcept nogil
    cdef void slide(self, int shift, int start) noexcept nogil
    cdef void sum_from(self, int first) noexcept nogil
    cdef float add_block(self, Py_ssize_t row) noexcept nogil
    cdef void rescale(self, Py_ssize_t row, int bits) noexcept nogil
    cdef void recall(self, Py_ssize_t end) noexcept nogil
    cdef void add_bins(self, Py_ssize_t row) noexcept nogil

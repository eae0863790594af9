"""How strong a sensor's signal has been lately, and how much of it was lost."""

cimport cython
from libc.math cimport NAN, sqrt
from libc.string cimport memset

from cyfilters.dsp.dropout cimport is_present
from cyfilters.tracker cimport MAX_CHANNELS


cdef enum:
    BLOCKS = 50  # a breath or so, at the pace of a live source


cdef struct Sums:
    double rows
    double values[MAX_CHANNELS]
    double squares[MAX_CHANNELS]


@cython.final
cdef class LevelMeter:
    """A row with a value missing is lost. The levels are NaN if all the latest rows were."""

    cdef readonly long long lost_rows
    cdef Sums recent[BLOCKS]
    cdef int newest, channel_count

    def add(self, const double[:, ::1] block):
        cdef Py_ssize_t row
        if not 1 <= block.shape[1] <= MAX_CHANNELS:
            raise ValueError(f"a block has 1 to {MAX_CHANNELS} channels, not {block.shape[1]}")
        self.channel_count = block.shape[1]
        self.newest = (self.newest + 1) % BLOCKS
        memset(&self.recent[self.newest], 0, sizeof(Sums))
        for row in range(block.shape[0]):
            self.step(&block[row, 0], &self.recent[self.newest])

    cdef void step(self, const double* sample, Sums* sums) noexcept nogil:
        cdef int k
        for k in range(self.channel_count):
            if not is_present(sample[k]):
                self.lost_rows += 1
                return
        sums.rows += 1
        for k in range(self.channel_count):
            sums.values[k] += sample[k]
            sums.squares[k] += sample[k] * sample[k]

    def mean(self):
        """Of the first channel."""
        cdef Sums total = self.total()
        return total.values[0] / total.rows if total.rows else NAN

    def largest_sd(self):
        cdef Sums total = self.total()
        cdef double scatter = 0
        cdef int k
        for k in range(self.channel_count):  # exact for a converter's whole numbers
            scatter = max(scatter, total.rows * total.squares[k] - total.values[k] ** 2)
        return sqrt(scatter) / total.rows if total.rows else NAN

    cdef Sums total(self) noexcept nogil:
        cdef Sums total
        cdef int block, k
        memset(&total, 0, sizeof(Sums))
        for block in range(BLOCKS):
            total.rows += self.recent[block].rows
            for k in range(self.channel_count):
                total.values[k] += self.recent[block].values[k]
                total.squares[k] += self.recent[block].squares[k]
        return total

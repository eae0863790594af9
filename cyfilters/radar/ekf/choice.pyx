"""Rahman and Kim's choice between I and Q: principal components over a sliding window."""

from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.moments cimport variance_of

from cyfilters.blocks import zero_rows
from cyfilters.tracker import check_sample_rate

cdef double WINDOW_S = 5  # at least one usual breath


cdef class ChannelChoice:
    """Slides by one sample. The sums are taken afresh when asked for, so they cannot drift."""

    def __init__(self, double sample_rate_hz):
        check_sample_rate(sample_rate_hz, 1)
        self.window = zero_rows(2, round(WINDOW_S * sample_rate_hz))

    cdef void step(self, const double* sample) noexcept nogil:
        if not (is_present(sample[0]) and is_present(sample[1])):
            return
        self.window[0, self.next_row] = sample[0]
        self.window[1, self.next_row] = sample[1]
        self.next_row += 1
        self.filled = max(self.filled, self.next_row)
        if self.next_row == self.window.shape[1]:
            self.next_row = 0

    cdef int channel(self) noexcept nogil:
        """0 for I or 1 for Q: the one that weighs more in the first principal component.

        For a 2 × 2 covariance that is always the channel with the larger variance.
        """
        cdef int count = self.filled
        return variance_of(&self.window[1, 0], count) > variance_of(&self.window[0, 0], count)

    def process(self, const double[:, ::1] samples):
        """Takes rows of I and Q, and returns the choice after the last."""
        cdef Py_ssize_t row
        if samples.shape[1] != 2:
            raise ValueError(f"expected 2 channels, not {samples.shape[1]}")
        for row in range(samples.shape[0]):
            self.step(&samples[row, 0])
        return self.channel()

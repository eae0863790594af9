"""Notices input that is missing, flat or clipped, without knowing the converter's range."""

from libc.math cimport INFINITY, NAN

from cyfilters.dsp.dropout cimport dropout_step

cdef double MAX_MISSING_S = 0.25  # in any one second
cdef double ONE_FLAT_S = 7  # longer than the slowest breath, so not mere clipping
cdef double CLIPPED_S = 0.25
cdef int CLIPPED_SAMPLES = 6  # fewer equal samples than this happen by chance
cdef double EXTREMES_PERIOD_S = 10


cdef class InputWatch:
    """`faulty` and `clipped` stay set until the next second begins.

    All channels flat for `flat_s` is a fault.
    """

    def __init__(self, double sample_rate_hz, int channel_count, double flat_s=1):
        if not 1 <= channel_count <= 2:
            raise ValueError("watches one channel, or a pair such as I and Q")
        self.sample_rate_hz, self.channel_count = sample_rate_hz, channel_count
        self.flat_s = flat_s
        self.dropout.last[0] = self.dropout.last[1] = NAN
        self.begin_period()
        self.begin_period()

    cdef bint step(self, const double* sample) noexcept nogil:
        """Returns whether the sample is present."""
        cdef Extremes* channel
        cdef double value
        cdef double[2] flat_s
        cdef int k, last = self.channel_count - 1
        if not dropout_step(&self.dropout, sample[0], sample[last]):
            self.missing_samples += 1
            self.faulty |= self.missing_samples > MAX_MISSING_S * self.sample_rate_hz
            return False

        self.period_samples += 1
        if self.period_samples > EXTREMES_PERIOD_S * self.sample_rate_hz:
            self.begin_period()
        for k in range(self.channel_count):
            channel, value = &self.channels[k], sample[k]
            channel.low[0] = min(channel.low[0], value)
            channel.high[0] = max(channel.high[0], value)
            flat_s[k] = self.dropout.run[k] / self.sample_rate_hz
            if flat_s[k] >= CLIPPED_S and self.dropout.run[k] >= CLIPPED_SAMPLES:
                self.clipped |= value == min(channel.low[0], channel.low[1])
                self.clipped |= value == max(channel.high[0], channel.high[1])
        self.faulty |= min(flat_s[0], flat_s[last]) >= self.flat_s
        self.faulty |= max(flat_s[0], flat_s[last]) >= max(self.flat_s, ONE_FLAT_S)
        return True

    cdef void begin_second(self) noexcept nogil:
        self.missing_samples = 0
        self.faulty = self.clipped = False

    cdef void begin_period(self) noexcept nogil:
        cdef Extremes* channel
        cdef int k
        self.period_samples = 0
        for k in range(2):
            channel = &self.channels[k]
            channel.low[1], channel.high[1] = channel.low[0], channel.high[0]
            channel.low[0], channel.high[0] = INFINITY, -INFINITY

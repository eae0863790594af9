"""The shape every method shares: samples go in, one report per second of signal comes out."""

from libc.math cimport ceil

import numpy as np

REPORT_DTYPE = np.dtype(
    [
        ("heart_rate", "f8"),
        ("heart_rate_sd", "f8"),
        ("breathing_rate", "f8"),
        ("breathing_rate_sd", "f8"),
        ("interval_end_s", "f8", (MAX_INTERVALS,)),
        ("interval_ms", "f8", (MAX_INTERVALS,)),
        ("interval_count", "i4"),
        ("fault", "i4"),
        ("presence", "i4"),
    ],
    align=True,
)


cdef class Tracker:
    """Counts sample time. Subclasses supply `step` and `report`; NaN is a missing sample."""

    def __init__(self, double sample_rate_hz, int channel_count):
        if type(self) is Tracker:
            raise TypeError("Tracker is abstract")
        if not 1 <= sample_rate_hz < float("inf"):
            raise ValueError(f"the sample rate must be at least 1 Hz, not {sample_rate_hz:g}")
        if not 1 <= channel_count <= MAX_CHANNELS:
            raise ValueError(f"a tracker takes 1 to {MAX_CHANNELS} channels, not {channel_count}")
        self.sample_rate_hz = sample_rate_hz
        self.channel_count = channel_count

    cdef void step(self, const double* sample) noexcept nogil:
        """Takes one value per channel. `samples_seen` is this sample's index."""

    cdef void report(self, Report* report) noexcept nogil:
        """Fills in whatever is being measured. The report arrives blank."""

    cdef long long samples_in(self, long long seconds) noexcept nogil:
        # The margin keeps a rate such as 125.00000000001 Hz from waiting for a 126th sample.
        return <long long>ceil(seconds * self.sample_rate_hz - 1e-3)

    def process(self, const double[:, ::1] samples, Report[::1] reports):
        """Consumes rows of samples, writes a report per finished second, and returns how many."""
        cdef Py_ssize_t row, written = 0
        cdef long long due = self.samples_in(self.seconds_reported + 1)
        cdef Report* report
        if samples.shape[1] != self.channel_count:
            raise ValueError(f"expected {self.channel_count} channels, not {samples.shape[1]}")
        if (
            self.samples_in(self.seconds_reported + reports.shape[0] + 1)
            <= self.samples_seen + samples.shape[0]
        ):
            raise ValueError("the block holds more seconds than there are reports to write to")
        with nogil:
            for row in range(samples.shape[0]):
                self.step(&samples[row, 0])
                self.samples_seen += 1
                if self.samples_seen < due:
                    continue
                report = &reports[written]
                blank(report)
                self.seconds_reported += 1
                self.report(report)
                written += 1
                due = self.samples_in(self.seconds_reported + 1)
        return written

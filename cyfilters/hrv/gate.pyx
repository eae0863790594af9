"""Keeps missed, extra and ectopic beats out of the variability."""

cimport cython
from libc.math cimport fabs, log
from libc.string cimport memcpy

from cyfilters.dsp.numeric cimport clamp, sort_for_median

cdef double TOLERANCE_STEPS = 6  # median beat-to-beat changes: about four SDs
cdef double LEAST_LOG_RATIO = 0.16  # empirical: a steady heart's sigh against an early beat
cdef double MOST_LOG_RATIO = 0.42  # well short of a missed beat's 0.69
cdef double JUMP_LOG_RATIO = 0.5  # the most, to a new rate that the next interval bears out


@cython.final
cdef class BeatGate:
    """Passes an interval that is near the one before, or near the recent median.

    The median counts refused intervals too, so the gate cannot lock out a real change of rate.
    """

    cdef void reset(self) noexcept nogil:
        self.seen = 0
        self.last_passed = self.last_early = False

    cdef bint step(self, double interval_ms) noexcept nogil:
        cdef double level = log(interval_ms), change = 0, offset = 0, tolerance = LEAST_LOG_RATIO
        cdef bint fits
        if self.seen:
            change = fabs(level - self.levels[(self.seen - 1) % LEVEL_BEATS])
            offset = level - median(self.levels, min(self.seen, LEVEL_BEATS))
            if self.seen > 1:
                tolerance = TOLERANCE_STEPS * median(self.steps, min(self.seen - 1, SPREAD_BEATS))
                tolerance = clamp(tolerance, LEAST_LOG_RATIO, MOST_LOG_RATIO)
            self.steps[(self.seen - 1) % SPREAD_BEATS] = change
        self.levels[self.seen % LEVEL_BEATS] = level
        self.seen += 1
        fits = fabs(offset) < tolerance or (
            change < tolerance and (self.last_passed or fabs(offset) < JUMP_LOG_RATIO)
        )
        # A beat that came early spoils the interval that it starts, too.
        self.last_passed = fits and not self.last_early
        self.last_early = not fits and offset < 0
        return self.last_passed


cdef double median(const double* values, int count) noexcept nogil:
    cdef double[SPREAD_BEATS] copy
    memcpy(copy, values, count * sizeof(double))
    return sort_for_median(copy, count)

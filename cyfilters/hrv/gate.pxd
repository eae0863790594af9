cdef enum:
    LEVEL_BEATS = 9  # outvotes four bad intervals, yet follows a change
    SPREAD_BEATS = 31  # several breaths of sinus arrhythmia


cdef class BeatGate:
    # Logarithms of the latest intervals, passed or not, and the sizes of the steps between them.
    cdef double[LEVEL_BEATS] levels
    cdef double[SPREAD_BEATS] steps
    cdef long long seen
    cdef bint last_passed, last_early

    cdef void reset(self) noexcept nogil
    cdef bint step(self, double interval_ms) noexcept nogil

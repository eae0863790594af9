cdef enum:
    RHYTHM_CAPACITY = 256  # a minute at 250 a minute


cpdef enum Regularity:
    UNKNOWN
    REGULAR
    IRREGULAR


# An interval that touches the ones on both sides.
cdef struct Triple:
    double end_s
    double middle_ms
    double neighbours_ms  # their sum


cdef class RhythmClassifier:
    cdef Triple[RHYTHM_CAPACITY] triples
    cdef long long count
    cdef double last_ms, before_last_ms  # NaN across a gap
    cdef Regularity verdict

    cpdef void add(self, double end_s, double interval_ms, bint touches) noexcept nogil
    cpdef Regularity classify(self, double now_s) noexcept nogil
    cdef const Triple* back(self, int age) noexcept nogil
    cdef double uneven_share(
        self, int count, double mean_ms, double cosine, double limit_ms
    ) noexcept nogil

from cyfilters.heart.train cimport LONGEST_INTERVAL, Train

# The kinds of beat.
cdef enum:
    STEADY
    EARLY
    ERRATIC
    KINDS

# The kinds of interval, the commonest first.
cdef enum:
    SINUS  # from a steady beat to the next
    COUPLING  # from a steady beat to an early one
    PAUSE  # from an early beat to a steady one
    SCATTER  # between erratic beats
    DROPPED  # between steady beats, when the heart skips
    STEPS


cdef struct Step:
    int source, target  # the kinds of beat at its ends, unless the rhythm switches
    int shortest, longest
    float chance[LONGEST_INTERVAL + 1]  # given the source, by interval in rows


cdef class Rhythm:
    cdef Step[STEPS] steps
    cdef double period, coupling  # in rows
    cdef double early_chance  # after a steady beat
    cdef double[KINDS] share  # of the beats, before any is seen
    cdef float arrival[KINDS][KINDS]  # by a step's target, the chance of each kind of beat
    cdef double[LONGEST_INTERVAL + 1] log_rows

    cdef void fit(self, const Train* train) noexcept nogil
    cdef bint is_early(self, const Train* train, int beat) noexcept nogil
    cdef void spread(
        self, int kind, double chance, double usual, double log_sd, double shortest
    ) noexcept nogil

cimport cython

from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of
from cyfilters.tracker cimport MAX_CHANNELS

cdef enum:
    CARDIAC_KNOTS = 64  # about one for each step of a beat
    BREATH_KNOTS = 16  # a breath is smooth


# A phase, as the two knots it lies between and how far it is towards the second.
cdef struct Place:
    int before, after
    double share


@cython.final
cdef class Templates:
    cdef public double[CARDIAC_KNOTS][MAX_CHANNELS] cardiac
    cdef public double[BREATH_KNOTS][MAX_CHANNELS] additive, modulating
    cdef double[CARDIAC_KNOTS][MAX_CHANNELS] cardiac_weight
    cdef double[BREATH_KNOTS][MAX_CHANNELS] additive_weight, modulating_weight
    cdef double memory_samples

    cdef void forget(self, int channel, bint heart, bint breath) noexcept nogil
    cdef void learn(
        self, int channel, double error, Place beat, Place lung, bint heart, bint breath
    ) noexcept nogil

    cdef inline double output(self, int channel, Place beat, Place lung) noexcept nogil:
        # h = T_card(φ_card) · (1 + T_mod(φ_resp)) + T_add(φ_resp)
        return (
            read(self.cardiac, channel, beat) * (1 + read(self.modulating, channel, lung))
            + read(self.additive, channel, lung)
        )


cdef inline Place place(double cycles, int knots) noexcept nogil:
    """`cycles` is small and positive, and `knots` a power of two."""
    cdef int whole = <int>(cycles * knots)
    return Place(whole & (knots - 1), (whole + 1) & (knots - 1), cycles * knots - whole)


cdef inline double read(double (*knots)[MAX_CHANNELS], int channel, Place at) noexcept nogil:
    cdef double before = knots[at.before][channel]
    return before + at.share * (knots[at.after][channel] - before)


cdef inline Doubles read_pair(
    double (*knots)[MAX_CHANNELS], Py_ssize_t pair, Place at
) noexcept nogil:
    cdef Doubles before = as_doubles(knots[at.before])[pair]
    return before + doubles_of(at.share) * (as_doubles(knots[at.after])[pair] - before)

cimport cython

from cyfilters.tracker cimport MAX_CHANNELS

cdef enum:
    CARDIAC_KNOTS = 64
    BREATH_KNOTS = 16


# A phase, as the two knots it lies between and how far it is towards the second.
cdef struct Place:
    int before, after
    double share


@cython.final
cdef class Templates:
    cdef public double[MAX_CHANNELS][CARDIAC_KNOTS] cardiac
    cdef public double[MAX_CHANNELS][BREATH_KNOTS] additive, modulating
    cdef double[MAX_CHANNELS][CARDIAC_KNOTS] cardiac_weight
    cdef double[MAX_CHANNELS][BREATH_KNOTS] additive_weight, modulating_weight
    cdef double memory_samples

    cdef void forget(self, int channel, bint heart, bint breath) noexcept nogil
    cdef void learn(
        self, int channel, double error, Place beat, Place lung, bint heart, bint breath
    ) noexcept nogil

    cdef inline double output(self, int channel, Place beat, Place lung) noexcept nogil:
        # h = T_card(φ_card) · (1 + T_mod(φ_resp)) + T_add(φ_resp)
        return (
            read(self.cardiac[channel], beat) * (1 + read(self.modulating[channel], lung))
            + read(self.additive[channel], lung)
        )


cdef inline Place place(double cycles, int knots) noexcept nogil:
    """`cycles` is small and positive, and `knots` a power of two."""
    cdef int whole = <int>(cycles * knots)
    return Place(whole & (knots - 1), (whole + 1) & (knots - 1), cycles * knots - whole)


cdef inline double read(const double* knots, Place at) noexcept nogil:
    return knots[at.before] + at.share * (knots[at.after] - knots[at.before])

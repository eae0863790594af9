"""Each channel's three templates: periodic, straight between knots, learned as running means."""

cimport cython

from cyfilters.dsp.numeric cimport clamp

cdef double MODULATION_PRIOR = 10  # samples' worth of belief that there is none


@cython.final
cdef class Templates:
    def __init__(self, double memory_samples):
        self.memory_samples = memory_samples

    cdef void forget(self, int channel, bint heart, bint breath) noexcept nogil:
        cdef int k
        for k in range(CARDIAC_KNOTS if heart else 0):
            self.cardiac[channel][k] = self.cardiac_weight[channel][k] = 0
        for k in range(BREATH_KNOTS):
            self.modulating[channel][k] = self.modulating_weight[channel][k] = 0
            if breath:
                self.additive[channel][k] = self.additive_weight[channel][k] = 0

    cdef void learn(
        self, int channel, double error, Place beat, Place lung, bint heart, bint breath
    ) noexcept nogil:
        """`heart` and `breath` say which phases can be trusted. `error` is sample less output."""
        cdef double pulse = read(self.cardiac[channel], beat), power = 0
        cdef double most = self.memory_samples / BREATH_KNOTS
        cdef int k
        if heart:
            nudge(
                self.cardiac[channel], self.cardiac_weight[channel], beat, error, 1, 1,
                self.memory_samples / CARDIAC_KNOTS,
            )
        if breath:
            nudge(self.additive[channel], self.additive_weight[channel], lung, error, 1, 1, most)
        if not (heart and breath):
            return
        for k in range(0, CARDIAC_KNOTS, 2):
            power += self.cardiac[channel][k] * self.cardiac[channel][k]
        power *= 2.0 / CARDIAC_KNOTS
        if power > 0:
            nudge(
                self.modulating[channel], self.modulating_weight[channel], lung,
                clamp(error * pulse / power, -10, 10), pulse * pulse / power, MODULATION_PRIOR,
                most,
            )


cdef inline void nudge(
    double* knots, double* weights, Place at, double error, double weight, double prior, double most
) noexcept nogil:
    """One step of a weighted running mean, shared between two knots."""
    weights[at.before] = min(weights[at.before] + weight * (1 - at.share), most)
    weights[at.after] = min(weights[at.after] + weight * at.share, most)
    knots[at.before] += error * (1 - at.share) / (weights[at.before] + prior)
    knots[at.after] += error * at.share / (weights[at.after] + prior)

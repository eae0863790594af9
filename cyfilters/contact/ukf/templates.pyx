"""Each channel's three templates: periodic, straight between knots, learned as running means."""

cimport cython

from cyfilters.dsp.numeric cimport clamp

cdef double PRIOR_SAMPLES = 10  # the weight of the belief that there is no modulation


@cython.final
cdef class Templates:
    def __init__(self, double memory_samples):
        self.memory_samples = memory_samples

    cdef void forget(self, int channel, bint heart, bint breath) noexcept nogil:
        cdef int k
        for k in range(CARDIAC_KNOTS if heart else 0):
            self.cardiac[k][channel] = self.cardiac_weight[k][channel] = 0
        for k in range(BREATH_KNOTS):
            self.modulating[k][channel] = self.modulating_weight[k][channel] = 0
            if breath:
                self.additive[k][channel] = self.additive_weight[k][channel] = 0

    cdef void learn(
        self, int channel, double error, Place beat, Place lung, bint heart, bint breath
    ) noexcept nogil:
        """`heart` and `breath` say which phases can be trusted. `error` is sample less output."""
        cdef double pulse = read(self.cardiac, channel, beat), power = 0
        cdef double most = self.memory_samples / BREATH_KNOTS
        cdef int k
        if heart:
            nudge(
                self.cardiac, self.cardiac_weight, channel, beat, error, 1, 1,
                self.memory_samples / CARDIAC_KNOTS,
            )
        if breath:
            nudge(self.additive, self.additive_weight, channel, lung, error, 1, 1, most)
        if not (heart and breath):
            return
        for k in range(0, CARDIAC_KNOTS, 2):
            power += self.cardiac[k][channel] * self.cardiac[k][channel]
        power *= 2.0 / CARDIAC_KNOTS
        if power > 0:
            nudge(
                self.modulating, self.modulating_weight, channel, lung,
                clamp(error * pulse / power, -10, 10), pulse * pulse / power, PRIOR_SAMPLES,
                most,
            )


cdef inline void nudge(
    double (*knots)[MAX_CHANNELS], double (*weights)[MAX_CHANNELS], int channel, Place at,
    double error, double weight, double prior, double most,
) noexcept nogil:
    """One step of a weighted running mean, shared between two knots."""
    cdef double* before = &weights[at.before][channel]
    cdef double* after = &weights[at.after][channel]
    before[0] = min(before[0] + weight * (1 - at.share), most)
    after[0] = min(after[0] + weight * at.share, most)
    knots[at.before][channel] += error * (1 - at.share) / (before[0] + prior)
    knots[at.after][channel] += error * at.share / (after[0] + prior)

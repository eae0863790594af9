"""Tells an irregular pulse from a regular one, by the last minute's intervals."""

cimport cython
from libc.math cimport NAN, fabs, isfinite, sqrt

from cyfilters.dsp.numeric cimport clamp

cdef double WINDOW_S = 60  # so that a few early beats, which spoil four triples each, are outvoted
cdef int FEWEST_TRIPLES = 20  # gives a share to about a tenth
cdef double UNEVEN_SHARE = 0.2  # of the mean interval: a second difference that no sigh reaches
# Of the triples. Steady hearts stay under about a quarter, and fibrillation over 0.4.
cdef double IRREGULAR_ABOVE = 0.35, REGULAR_BELOW = 0.3
# A breath spans 3.5 beats or more. A pattern of two or three beats is not the breath's doing.
cdef double QUICKEST_BREATH_COSINE = -0.22
cdef double DEEPEST_SWING_SHARE = 0.17  # an SD, of the mean interval: the breath moves it no more
cdef double SLOW_MS = 950  # the vagal tone that slows a heart beyond this also makes it swing more


@cython.final
cdef class RhythmClassifier:
    def __init__(self):
        self.last_ms = self.before_last_ms = NAN

    cpdef void add(self, double end_s, double interval_ms, bint touches) noexcept nogil:
        """`touches` says that the interval starts where the last one ended."""
        cdef double neighbours_ms = self.before_last_ms + interval_ms
        if not touches:
            self.last_ms = NAN
        if isfinite(end_s + self.last_ms + neighbours_ms):
            self.triples[self.count % RHYTHM_CAPACITY] = Triple(end_s, self.last_ms, neighbours_ms)
            self.count += 1
        self.before_last_ms, self.last_ms = self.last_ms, interval_ms

    cpdef Regularity classify(self, double now_s) noexcept nogil:
        cdef double mean_ms = 0, product = 0, power = 1e-9, offset_ms, share, cosine, limit_ms
        cdef int age, count = 0
        while count < min(self.count, RHYTHM_CAPACITY) and (
            now_s - self.back(count).end_s < WINDOW_S
        ):
            mean_ms += (self.back(count).middle_ms + self.back(count).neighbours_ms) / 3
            count += 1
        if count < FEWEST_TRIPLES:
            self.verdict = UNKNOWN
            return UNKNOWN
        mean_ms /= count
        # A young heart swings with each breath, and a sinusoid has x[n-1] + x[n+1] = 2 cos ω x[n].
        for age in range(count):
            offset_ms = self.back(age).middle_ms - mean_ms
            product += offset_ms * (self.back(age).neighbours_ms / 2 - mean_ms)
            power += offset_ms * offset_ms
        share = self.uneven_share(count, mean_ms, 1, UNEVEN_SHARE * mean_ms)
        if power < count * (DEEPEST_SWING_SHARE * mean_ms) ** 2:
            cosine = clamp(product / power, QUICKEST_BREATH_COSINE, 1)
            limit_ms = UNEVEN_SHARE * mean_ms * max(1.0, mean_ms / SLOW_MS) ** 2
            share = min(share, self.uneven_share(count, mean_ms, cosine, limit_ms))
        if share > (REGULAR_BELOW if self.verdict == IRREGULAR else IRREGULAR_ABOVE):
            self.verdict = IRREGULAR
        else:
            self.verdict = REGULAR
        return self.verdict

    cdef const Triple* back(self, int age) noexcept nogil:
        return &self.triples[(self.count - 1 - age) % RHYTHM_CAPACITY]

    cdef double uneven_share(
        self, int count, double mean_ms, double cosine, double limit_ms
    ) noexcept nogil:
        """Of triples that a sinusoid does not explain. A cosine of 1 gives second differences."""
        # Scaled so that independent intervals give the same share at any cosine.
        limit_ms *= sqrt((2 + 4 * cosine * cosine) / 6)
        cdef const Triple* triple
        cdef int age, uneven = 0
        for age in range(count):
            triple = self.back(age)
            uneven += limit_ms < fabs(
                triple.neighbours_ms - 2 * mean_ms - 2 * cosine * (triple.middle_ms - mean_ms)
            )
        return uneven / <double>count

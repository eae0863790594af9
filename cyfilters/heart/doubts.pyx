"""Signs that a train is not the heart's own: a breath, a tone, or half or double the rate."""

from libc.math cimport fabs

from cyfilters.heart.train cimport SURE_NATS, rate_of

cdef double NEIGHBOUR_MATCH = 0.5  # midway between a heart's 1 and a breath's harmonics
cdef double BREATH_SWING = 0.25  # single breaths stray this far from their mean rate
cdef double TONE_SHARPNESS = 0.95  # empirical: most hearts have more of a swell
cdef double TONE_MIDWAY_MATCH = 1  # no better on the beats than between them
cdef double TONE_NATS = 30  # of evidence; a fainter train meets noise that fits as well
cdef double SLOW_BPM = 51  # 70 over the root of two, and a beat's variation
cdef double FILLING_BPM = 46  # below it, the ventricles' filling alone would reach SLOW_PAIRING
cdef double SLOW_PAIRING = 0.55  # empirical: bigeminy against slow hearts
cdef double SOUNDS_BPM = 88  # twice 44, where systole is still a third of the cycle
cdef double SOUNDS_MATCH = 0.76  # empirical: fast hearts against doubled slow ones


cdef bint is_breath(
    const Train* train, double neighbour_match, double breathing_rate
) noexcept nogil:
    """Harmonics repeat only once a breath, and the two turns of a breath make two shapes."""
    if fabs(breathing_rate / (rate_of(train) / 2) - 1) < BREATH_SWING:
        return train.two_shapes or neighbour_match < (1 + NEIGHBOUR_MATCH) / 2
    return neighbour_match < NEIGHBOUR_MATCH


cdef bint is_tone(const Train* train, bint is_tone_in_view) noexcept nogil:
    """A tone has no slow swell, and fits between its supposed beats as well as on them."""
    if train.evidence < SURE_NATS and is_tone_in_view:
        return True
    return (
        not train.two_shapes
        and train.evidence > TONE_NATS
        and train.sharpness > TONE_SHARPNESS
        and train.midway_match > TONE_MIDWAY_MATCH
    )


cdef bint may_be_half(const Train* train) noexcept nogil:
    """Where the double is the more usual rate, a fainter sign of pairs is enough."""
    cdef bint slow = not train.two_shapes and FILLING_BPM < rate_of(train) < SLOW_BPM
    return train.pairing > (SLOW_PAIRING if slow else 1)


cdef bint may_be_double(const Train* train) noexcept nogil:
    """The two sounds of one beat come soon after each other, and are not quite alike."""
    return is_as_fast_as_sounds(train) and train.neighbour_match < SOUNDS_MATCH


cdef bint is_as_fast_as_sounds(const Train* train) noexcept nogil:
    return train.evidence > SURE_NATS and not train.two_shapes and rate_of(train) > SOUNDS_BPM

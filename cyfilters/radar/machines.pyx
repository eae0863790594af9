"""Tells a fan from a heart. A motor keeps time too well, and its echo is not the chest's."""

cimport cython
from libc.math cimport fabs

from cyfilters.heart.reader cimport wander_of
from cyfilters.heart.train cimport Train
from cyfilters.presence.things cimport Things
from cyfilters.tracker cimport Presence

cdef double STEADY_WANDER_S = 0.01  # RMS from a metronome: fans under 7 ms, most hearts over 10
cdef double PAUSED_WANDER_S = 0.005  # with no breath to sway it, a heart is steadier
cdef double SUSPECT_WANDER_S = 0.02  # a sleeper's motion blurs a fan's timing
cdef double TONE_MATCH = 0.65  # a sum of tones also matches itself between the beats
cdef double SAME_RATE_SHARE = 0.02  # a motor holds its speed this closely
cdef double MAX_ACROSS_SHARE = 0.25  # of the breath's power: midway between a chest and chance
cdef double MIN_UNEVENNESS = 1.12  # a body never moves quite the same for two seconds
cdef double POWER_MEMORY_S = 8  # two usual breaths
cdef double SWAMPED_SHARE = 0.1  # of the power along the arc; empirical: coverage against fans
cdef double SMOOTH_CORRELATION = 0.3  # steps of white noise give -0.5
cdef double FASTEST_BREATH_BPM = 50  # a slower rhythm, found alone, may be breathing
cdef double MIN_SHARPNESS = 0.5  # empirical: a beat is mostly sharp, and a slow swing is not
cdef double MAX_SHARPNESS = 0.97  # a beat also has a slow swell, and blades have none
cdef int KNOWN_AFTER_S = 30  # empirical: a heart is seldom so steady for so long
cdef int LIVELY_FOR_S = 3  # empirical: a fan can look lively for a second or two


@cython.final
cdef class MachineGuard:
    def __init__(self, double rate_hz):
        self.gain = 1 / (POWER_MEMORY_S * rate_hz)

    cdef void restart(self) noexcept nogil:
        """The room's own rhythm stays known."""
        self.along_power = self.across_power = self.across_product = self.lively_s = 0

    cdef void step(self, double along, double across) noexcept nogil:
        self.along_power += self.gain * (along * along - self.along_power)
        self.across_power += self.gain * (across * across - self.across_power)
        self.across_product += self.gain * (across * self.last_across - self.across_product)
        self.last_across = across

    cdef bint allows(self, HeartTracker heart, double rate, Bed bed, BeatAxis axis) noexcept nogil:
        """Call once a second while `heart` has a rate."""
        cdef double wander_s = wander_of(&heart.held, heart.features), least_s
        cdef bint known = fabs(rate - self.known_rate) < SAME_RATE_SHARE * rate
        if self.is_swamped(bed):
            return False
        if bed.things.in_view_s and not is_beat_beside(&heart.held, bed.things):
            return False
        if bed.has_breathed and bed.confirmed:
            # An old or paced heart is steady too, but is sharp, and moves the way the breath does.
            return wander_s > SUSPECT_WANDER_S or (
                not known
                and heart.held.sharpness >= MIN_SHARPNESS
                and axis.breath_across() < MAX_ACROSS_SHARE
            )
        # Otherwise this rhythm would be the only sign of life, so it must look like a heart's.
        if wander_s < STEADY_WANDER_S and heart.seconds_held > KNOWN_AFTER_S:
            if heart.held.midway_match < TONE_MATCH:  # a tone fits any number of its turns
                self.known_rate = rate
        least_s = PAUSED_WANDER_S if bed.has_breathed else STEADY_WANDER_S
        if (
            wander_s < (SUSPECT_WANDER_S if known else least_s)
            or heart.held.midway_match > TONE_MATCH
            or heart.held.sharpness < MIN_SHARPNESS
        ):
            self.lively_s = 0
            return False
        self.lively_s += 1
        return self.lively_s >= LIVELY_FOR_S and (
            bed.has_breathed
            or bed.verdict != Presence.EMPTY
            and rate > FASTEST_BREATH_BPM
            and bed.movement.unevenness > MIN_UNEVENNESS
        )

    cdef bint is_swamped(self, Bed bed) noexcept nogil:
        """Whether a steady motion that is neither the chest's nor noise rules the signal."""
        return (
            bed.movement.unevenness < MIN_UNEVENNESS
            and self.across_power > SWAMPED_SHARE * self.along_power
            and self.across_product > SMOOTH_CORRELATION * self.across_power
        )


cdef bint is_beat_beside(const Train* train, Things things) noexcept nogil:
    """Blades and flutter wax and wane with the breath, so they keep time as loosely as a heart."""
    if things.tone_s and (train.sharpness > MAX_SHARPNESS or train.midway_match > TONE_MATCH):
        return False
    return train.sharpness >= MIN_SHARPNESS and not train.two_shapes

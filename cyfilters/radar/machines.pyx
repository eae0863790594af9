"""Tells a fan from a heart. A motor keeps time too well, and its echo is not the chest's."""

cimport cython
from libc.math cimport M_PI, cos, fabs

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.tracker cimport Presence

POINT_RATE_HZ = 25
# RMS distance of the beats from a metronome. Fans stay under 7 ms; most hearts are above 10 ms.
cdef double STEADY_WANDER_S = 0.01
cdef double SUSPECT_WANDER_S = 0.02  # a sleeper's motion blurs a fan's timing
cdef double TONE_MATCH = 0.65  # a sum of tones also matches itself between the beats
cdef double SAME_RATE = 0.02
cdef double MAX_ACROSS_SHARE = 0.05
cdef double MIN_UNEVENNESS = 1.12  # a body never moves quite the same for two seconds
cdef double NOISE_STEP = 1.2  # white noise gives 2; a tone well below the sample rate, far less
cdef int LIVELY_FOR_S = 3


@cython.final
cdef class MachineGuard:
    def __init__(self, double rate_hz):
        self.point_rate_hz = min(rate_hz, POINT_RATE_HZ)
        self.averagers[0] = self.averagers[1] = averager(rate_hz, POINT_RATE_HZ)

    cdef void step(self, double along, double across) noexcept nogil:
        averager_step(&self.averagers[0], along)
        if averager_step(&self.averagers[1], across):
            self.points[0][self.head] = self.averagers[0].mean
            self.points[1][self.head] = self.averagers[1].mean
            self.head = (self.head + 1) % KEPT_POINTS

    cdef bint allows(
        self, HeartTracker heart, double rate, Bed bed, Demodulator demodulator
    ) noexcept nogil:
        """Call once a second while `heart` has a rate."""
        cdef double wander_s = heart.wander_s()
        cdef bint known = fabs(rate - self.known_rate) < SAME_RATE * rate
        if bed.movement.unevenness < MIN_UNEVENNESS and (
            demodulator.step_power < NOISE_STEP * demodulator.fast_power
        ):
            return False  # a machine moves the signal more than the sleeper does
        if bed.has_breathed:
            # A paced heart is steady too, but like the breath it moves the point along the arc.
            return wander_s > SUSPECT_WANDER_S or not known and (
                self.power_at(1, rate) < MAX_ACROSS_SHARE * self.power_at(0, rate)
            )
        if wander_s < STEADY_WANDER_S or heart.held.midway_match > TONE_MATCH:
            self.lively_s = 0
            if wander_s < STEADY_WANDER_S and heart.seconds_held > 30:
                self.known_rate = rate
            return False
        self.lively_s += 1
        return (
            self.lively_s >= LIVELY_FOR_S
            and bed.verdict != Presence.EMPTY
            and bed.movement.unevenness > MIN_UNEVENNESS
            and not (known and wander_s < SUSPECT_WANDER_S)
        )

    cdef double power_at(self, int direction, double rate) noexcept nogil:
        """In the first four harmonics, by Goertzel's algorithm under a parabolic window."""
        cdef double total = 0, twice_cosine, last, before, value
        cdef int harmonic, i
        for harmonic in range(1, 5):
            twice_cosine = 2 * cos(2 * M_PI * harmonic * rate / 60 / self.point_rate_hz)
            last = before = 0
            for i in range(KEPT_POINTS):
                value = self.points[direction][(self.head + i) % KEPT_POINTS] * i * (KEPT_POINTS - i)
                last, before = value + twice_cosine * last - before, last
            total += last * last + before * before - twice_cosine * last * before
        return total

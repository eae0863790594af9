"""One contactless sensor's verdict on the bed. docs/bed-state.md gives the reasoning.

The rule that keeps a pause from reading as an empty bed: nobody leaves without moving.
"""

cimport cython
from libc.math cimport INFINITY, NAN, hypot, isnan

from cyfilters.tracker cimport PAUSE_S, blank

cdef double SWAY_WINDOW_S = 12  # one breath at the slowest rate
cdef double STILL_SHARE = 0.15  # of the sleeper's sway; empirical: shallow breaths against pauses
cdef double ALIVE_SHARE = 0.25  # of the same; empirical: a new posture can weaken the echo
cdef double CLEAR_SNR = 3  # noise alone gives 1, and seldom three times that
cdef double LIVELY_SNR = 6  # empirical: uneven breaths against an empty bed's drift
cdef double MEMORY_S = 30  # several breaths, so that one sigh does not set the size
cdef int EMPTY_AFTER_S = 33  # time enough to find the slowest breath
cdef int FIRST_VERDICT_S = 55  # at the start, time for a faint one too
cdef int LONGEST_DOUBT_S = 120  # empirical: a faint sleeper against a late word of an empty bed
cdef int LONG_EMPTY_S = 160  # by then the lasting spectrum would have found a faint breath
cdef double EMPTY_LOCK_NATS = 24  # empirical: hours of noise give many chances of a false lock
cdef int PROVEN_AFTER_S = 60  # empirical: a false lock seldom lasts this long
cdef double AT_EMPTY_SHARE = 0.15  # of the sleeper's echo; empirical: room for the level to drift
cdef double DISTINCT_ECHO_RATIO = 0.9  # to the sleeper's sway; whole turns give 1


@cython.final
cdef class Bed:
    """Each second: `end_second`, then the trackers' own updates, then `judge`."""

    def __init__(self, double rate_hz):
        self.movement, self.sway = Movement(rate_hz), Sway(rate_hz)
        self.verdict = Presence.UNSURE
        self.empty_level[0] = self.empty_level[1] = NAN
        self.calm_s = EMPTY_AFTER_S - FIRST_VERDICT_S
        self.forget_sleeper()

    cdef void step(self, double x, double y) noexcept nogil:
        self.movement.step(x, y)
        self.sway.step(x, y)

    cdef bint end_second(self, BreathingTracker breathing) noexcept nogil:
        """Returns whether the sleeper is moving, in which case the trackers must start again."""
        self.movement.end_second(self.verdict != Presence.PAUSED and breathing.still_s < 2)
        if self.movement.moving:
            self.doubt()
        self.sway.end_second()
        return self.movement.moving

    cdef void lose_sight(self) noexcept nogil:
        """Anything may happen while the sensor is out."""
        self.movement.restart()
        self.doubt()

    cdef void doubt(self) noexcept nogil:
        self.sway.restart()
        self.confirmed = False
        self.calm_s = self.lifeless_s = 0
        self.verdict = Presence.UNSURE if self.measured_s == 0 else Presence.PRESENT

    cdef bint is_still_for(self, double window_s) noexcept nogil:
        return (
            self.sleeper_sway > CLEAR_SNR * self.sleeper_noise
            and self.sway.over(window_s) < STILL_SHARE * self.sleeper_sway
        )

    cdef bint is_long_empty(self) noexcept nogil:
        return self.verdict == Presence.EMPTY and self.calm_s > LONG_EMPTY_S

    cdef void set_thresholds(
        self, BreathingTracker breathing, double evidence, double clear_evidence
    ) noexcept nogil:
        """Nobody arrives without moving either, so a rhythm in an empty bed is likelier noise."""
        breathing.lock_evidence = EMPTY_LOCK_NATS if self.is_long_empty() else evidence
        breathing.clear_lock_evidence = (
            INFINITY if self.verdict == Presence.EMPTY else clear_evidence
        )

    cdef void judge(self, Report* report, BreathingTracker breathing) noexcept nogil:
        """Takes the rates in `report` as the signs of life, and writes the verdict to it."""
        cdef bint breathes = not isnan(report.breathing_rate)
        cdef bint beats = not isnan(report.heart_rate)
        cdef bint stopped = breathing.paused or not breathes and (
            self.is_still_for(PAUSE_S)
            or self.verdict == Presence.PAUSED and self.is_still_for(0.5 * PAUSE_S)
        )
        if self.movement.moving:
            blank(report)
            report.presence = Presence.MOVING
            return
        self.calm_s += 1
        self.lifeless_s += 1
        if breathes or beats:
            self.confirmed, self.lifeless_s = True, 0
            self.measured_s += 1
            self.proven |= beats or breathing.clear or self.measured_s > PROVEN_AFTER_S
        if breathes:
            self.learn_sleeper()
            self.verdict = Presence.BREATHING if breathing.clear else Presence.PRESENT
        elif not self.confirmed:
            self.verdict = self.without_signs_of_life()
        elif self.lifeless_s > LONGEST_DOUBT_S and not self.proven:
            self.verdict = Presence.EMPTY
        elif stopped and not beats and self.echo > DISTINCT_ECHO_RATIO * self.sleeper_sway and (
            self.sway.distance_to(self.empty_level) < AT_EMPTY_SHARE * self.echo
        ):
            self.verdict = Presence.EMPTY  # gone quickly enough to pass for a twitch
        else:
            self.verdict = Presence.PAUSED if stopped else Presence.PRESENT

        if self.verdict == Presence.EMPTY:
            self.empty_level = self.sway.level
            self.forget_sleeper()
        report.presence = self.verdict

    cdef Presence without_signs_of_life(self) noexcept nogil:
        """After a movement or a start, while neither a breath nor a beat has been found."""
        cdef double sway = self.sway.over(SWAY_WINDOW_S)
        if self.verdict == Presence.EMPTY or self.calm_s < EMPTY_AFTER_S:
            return self.verdict
        if sway > ALIVE_SHARE * self.sleeper_sway and sway > CLEAR_SNR * self.sway.noise:
            self.lifeless_s = 0
            return Presence.PRESENT
        if self.lifeless_s < LONGEST_DOUBT_S and (
            self.sway.distance_to(self.empty_level) > AT_EMPTY_SHARE * self.echo
        ):
            return Presence.UNSURE  # a body, or a duvet that now lies differently
        if self.lifeless_s < LONGEST_DOUBT_S and sway > LIVELY_SNR * self.sway.noise:
            return Presence.UNSURE  # uneven breaths, or drift
        return Presence.EMPTY

    cdef void learn_sleeper(self) noexcept nogil:
        cdef double sway = self.sway.over(SWAY_WINDOW_S)
        cdef double echo = hypot(sway, self.sway.distance_to(self.empty_level))
        self.has_breathed, self.movement.sleeper_speed = True, self.movement.usual_speed
        if isnan(self.sleeper_sway):
            self.sleeper_sway, self.sleeper_noise, self.echo = sway, self.sway.noise, echo
        elif not isnan(sway):
            self.sleeper_sway += (min(sway, 2 * self.sleeper_sway) - self.sleeper_sway) / MEMORY_S
            self.sleeper_noise += (self.sway.noise - self.sleeper_noise) / MEMORY_S
            self.echo += (echo - self.echo) / MEMORY_S

    cdef void forget_sleeper(self) noexcept nogil:
        self.sleeper_sway = self.sleeper_noise = self.echo = NAN
        self.confirmed = self.proven = self.has_breathed = False
        self.movement.sleeper_speed = 0
        self.measured_s = 0

"""The living things in a bedroom besides the sleeper: a partner, a pet and a carer."""

from dataclasses import dataclass, field

import numpy as np

from hw.sim.body import Body, Floats, Wander, smoothstep
from hw.sim.person import Person
from hw.sim.rhythm import Rhythm
from hw.sim.room import Echo, Motion, Mover
from hw.sim.timeline import Activity, Segment

WALK_S = 6.0  # from the door to the bed
TURN_S = 5.0
ARM_SHARE = 0.3  # of a standing body's echo


@dataclass(frozen=True, kw_only=True)
class Partner(Mover):
    """A second sleeper, who comes and goes within `spans_s`, unless given a whole `timeline`."""

    echo: float = 0.5
    seed: int = 0
    heart_rate: float = 74.0
    breathing_rate: float = 18.0
    person: Person = field(default_factory=Person)
    rhythm: Rhythm = "sinus"
    still_s: float = 900.0  # the mean time between turns
    timeline: tuple[Segment, ...] | None = None

    def body(self, duration_s: float) -> Body:
        """With the true rates and beats, in a night of that length."""
        rng = np.random.default_rng([self.seed, 7])
        first, *rest = self.timeline or self._draw_timeline(duration_s, rng)
        first = Segment(
            first.activity,
            first.duration_s,
            first.heart_rate or self.heart_rate,
            first.breathing_rate or self.breathing_rate,
        )
        return Body([first, *rest], rng, self.rhythm, self.person)

    def motion(self, duration_s: float, rng: np.random.Generator) -> Motion:
        body = self.body(duration_s)

        def echoes(t: Floats, aperture_s: float) -> list[Echo]:
            presence = body.presence(t) / body.posture_echoes.max()
            if not presence.any():
                return []
            return [(presence * share, distance_m) for share, distance_m in body.echoes(t)]

        return echoes

    def _draw_timeline(self, duration_s: float, rng: np.random.Generator) -> list[Segment]:
        ends: list[tuple[Activity, float]] = []
        for start_s, end_s in self.spans_s:
            if start_s >= duration_s:
                break
            walk_s = min(WALK_S, (end_s - start_s) / 3)
            if start_s:
                ends += [("empty", start_s), ("enter", start_s + walk_s)]
            now_s, last_s = start_s + walk_s, min(end_s, duration_s + 2 * walk_s) - walk_s
            while (now_s := now_s + TURN_S + rng.exponential(self.still_s)) + TURN_S < last_s:
                ends += [("sleep", now_s), ("turn", now_s := now_s + TURN_S)]
            ends += [("sleep", last_s), ("leave", last_s + walk_s)]
        lengths_s = np.diff([0, *(end_s for _, end_s in ends)])
        timeline = [Segment(a, s) for (a, _), s in zip(ends, lengths_s, strict=True) if s > 0]
        return timeline or [Segment("empty", duration_s)]


@dataclass(frozen=True, kw_only=True)
class Pet(Partner):
    """A cat or a small dog on the bed."""

    echo: float = 0.15
    heart_rate: float = 140.0
    breathing_rate: float = 28.0
    person: Person = field(default_factory=lambda: Person(breath_depth_m=2e-3))
    still_s: float = 300.0


@dataclass(frozen=True, kw_only=True)
class Carer(Partner):
    """Stands by the bed, which nobody does without swaying, and works in bursts with the arms."""

    echo: float = 0.7
    heart_rate: float = 84.0
    still_s: float = 20.0
    sway_m: float = 5e-3  # RMS
    reach_m: float = 0.08  # RMS of the arms' travel while they work

    def motion(self, duration_s: float, rng: np.random.Generator) -> Motion:
        trunk = super().motion(duration_s, rng)
        lean, balance, busy, reach = (Wander(rng, step_s) for step_s in (3.1, 0.9, 5.0, 0.6))

        def echoes(t: Floats, aperture_s: float) -> list[Echo]:
            if not (parts := trunk(t, aperture_s)):
                return []
            sway_m = self.sway_m * (lean(t) + 0.4 * balance(t))
            arms_m = parts[0][1] + sway_m + self.reach_m * smoothstep(busy(t)) * reach(t)
            arms = ARM_SHARE * np.sum([strength for strength, _ in parts], axis=0), arms_m
            return [arms, *(((1 - ARM_SHARE) * part, at_m + sway_m) for part, at_m in parts)]

        return echoes

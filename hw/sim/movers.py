"""Fans, curtains and company drawn at random, for tests in many rooms.

random_sleeper(7).night(600, room=[random_mover("curtain", 7)])
dataclasses.replace(random_mover("partner", 7), echo=0.85)
"""

from typing import Literal, get_args

import numpy as np

from hw.sim.beat import Beat
from hw.sim.company import Carer, Partner, Pet
from hw.sim.person import Person
from hw.sim.room import Curtain, Mover, Spans, SteadyFan, SwingingFan
from hw.sim.sleepers import random_sleeper

MoverKind = Literal["swinging_fan", "steady_fan", "curtain", "partner", "pet", "carer"]
COMPANY: tuple[MoverKind, ...] = ("partner", "pet", "carer")

VISITS = 100  # more than fit into a night
OTHER_SEEDS = 10**6  # company is drawn from seeds above this, so as not to be the sleeper's twin


def random_mover(kind: MoverKind, seed: int) -> Mover:
    """A pet or carer first comes after one to two minutes; the others are there throughout."""
    if kind not in get_args(MoverKind):
        raise ValueError(f"unknown mover {kind!r}; choose from {', '.join(get_args(MoverKind))}")
    rng = np.random.default_rng([seed, 8, get_args(MoverKind).index(kind)])

    def spread(low: float, high: float) -> float:
        """Even in the logarithm, as sizes in nature are."""
        return float(low * (high / low) ** rng.random())

    def visits(stay_s: tuple[float, float], away_s: tuple[float, float]) -> Spans:
        spans_s, start_s = [], spread(60, 120)
        for _ in range(VISITS):
            spans_s.append((start_s, end_s := start_s + spread(*stay_s)))
            start_s = end_s + spread(*away_s)
        return tuple(spans_s)

    other = random_sleeper(int(rng.integers(OTHER_SEEDS, 2 * OTHER_SEEDS)), "sinus")
    match kind:
        case "steady_fan":
            return SteadyFan(
                echo=spread(0.04, 0.3),
                blade_hz=spread(8, 90),  # from a slow ceiling fan to a quick desk fan
                blade_share=spread(0.1, 0.6),
                slip_turns=spread(0.02, 1),
            )
        case "swinging_fan":
            return SwingingFan(
                echo=spread(0.04, 0.25),
                blade_hz=spread(20, 90),
                blade_share=spread(0.05, 0.5),
                slip_turns=spread(0.02, 1),
                period_s=spread(5, 25),
                travel_m=spread(0.02, 0.16),
                crank=rng.uniform(0, 0.2),
                fade=rng.uniform(0.1, 0.7),
            )
        case "curtain":
            return Curtain(
                echo=spread(0.04, 0.25),
                swing_hz=spread(0.18, 0.7),
                damping=spread(0.05, 0.4),
                swing_m=spread(1.5e-3, 20e-3),
                gust_s=spread(6, 40),
                gustiness=rng.uniform(0.2, 0.8),
                flutter=spread(0.03, 0.4),
            )
        case "partner":
            return Partner(
                echo=spread(0.15, 0.9),
                seed=other.seed,
                heart_rate=other.heart_rate,
                breathing_rate=other.breathing_rate,
                person=other.person,
                still_s=spread(600, 2400),
            )
        case "pet":
            beat = Beat(other.seed, pulse_m=spread(30e-6, 120e-6), vibration_m=3e-6, systole_s=0.25)
            return Pet(
                echo=spread(0.05, 0.3),
                spans_s=visits((120, 2400), (120, 2400)),
                seed=other.seed,
                heart_rate=spread(90, 180),
                breathing_rate=spread(20, 40),
                person=Person(
                    beat, breath_depth_m=spread(1e-3, 3e-3), uneven_breathing=rng.random()
                ),
                still_s=spread(120, 900),
            )
        case "carer":
            return Carer(
                echo=spread(0.3, 1.2),
                spans_s=visits((30, 240), (1800, 7200)),
                seed=other.seed,
                heart_rate=spread(65, 100),
                breathing_rate=spread(13, 22),
                person=other.person,
                still_s=spread(10, 40),
                sway_m=spread(3e-3, 10e-3),
                reach_m=spread(0.04, 0.15),
            )

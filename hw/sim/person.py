"""What sets one simulated sleeper apart from another."""

from dataclasses import dataclass

from hw.sim.beat import Beat


@dataclass(frozen=True)
class Person:
    """The defaults are the easiest sleeper: one reflector, even breaths and a textbook beat."""

    beat: Beat | None = None  # a shape of their own, which also follows the rhythm
    irregularity: float = 1.0  # scales fibrillation's spread and an ectopic beat's earliness
    sinus_swing: float = 0.03  # of the heart rate, either way with each breath; 0.12 when young
    breath_depth_m: float = 4e-3  # the chest's rise in quiet breathing
    uneven_breathing: float = 0.0  # at 1, lengths vary by a quarter and depths by a third
    tremor_m: float = 0.0  # RMS of the small, aimless motion of a body that lies still
    several_reflectors: bool = False  # a chest, a belly and a shoulder

"""What moves in a bedroom besides the sleeper, as reflectors that either sensor can see.

Night(1, [Segment("empty", 600)], room=[SwingingFan(), Curtain(spans_s=((60, 300),))])
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hw.sim.body import Floats, Wander

Spans = tuple[tuple[float, float], ...]
Echo = tuple[Floats, Floats]  # a reflector's strength, and its distance in metres
# From the times of the samples, and the seconds over which the sensor averages each.
Motion = Callable[[Floats, float], list[Echo]]

START_S = 5.0  # for a fan to reach its speed or a draught to rise, and to die away again
RANGE_M = (1.0, 2.5)  # from the sensor to the furniture
BLADE_HARMONICS = (1.0, 0.4, 0.15)  # a blade flashes as it passes, so its tone is not pure
CURTAIN_STEP_S = 0.04  # fifty points to a quick swing
FLUTTER_STEPS_S = (0.43, 0.19, 0.083, 0.037, 0.0157)  # about an octave apart, up to 30 Hz


@dataclass(frozen=True, kw_only=True)
class Mover(ABC):
    echo: float = 0.1  # beside the sleeper's, in the posture where that is weakest
    spans_s: Spans = ((0.0, math.inf),)  # when it moves in view: a start and an end for each time

    def __post_init__(self) -> None:
        if not 0 <= self.echo < math.inf:
            raise ValueError(f"echo must not be negative, not {self.echo}")
        edges_s = [edge_s for span in self.spans_s for edge_s in span]
        if min(edges_s, default=0) < 0 or not all(a < b for a, b in pairwise(edges_s)):
            raise ValueError(f"spans_s must be in order and apart, not {self.spans_s}")

    @abstractmethod
    def motion(self, duration_s: float, rng: np.random.Generator) -> Motion:
        """Draws what is left to chance; the result is a function of time alone."""

    def _ramps(self) -> list[tuple[float, float, float]]:
        """The start, end and easing time of each span. One from 0 s is already under way."""
        ramps = ((start, end, min(START_S, (end - start) / 2)) for start, end in self.spans_s)
        return [(start or -ease, end, ease) for start, end, ease in ramps]

    def _running(self, t: Floats) -> Floats:
        """From 0 at rest to 1 at full speed."""
        running = np.zeros(len(t))
        for start_s, end_s, ease_s in self._ramps():
            running += np.clip(np.minimum(t - start_s, end_s - t) / ease_s, 0, 1)
        return running

    def _run_time_s(self, t: Floats) -> Floats:
        """The integral of `_running`."""
        total_s = np.zeros(len(t))
        for start_s, end_s, ease_s in self._ramps():
            since_s = np.clip(t, start_s, end_s) - start_s
            rising_s = np.minimum(since_s, ease_s)
            falling_s = np.maximum(since_s - (end_s - start_s - ease_s), 0)
            total_s += since_s - rising_s + (rising_s**2 - falling_s**2) / (2 * ease_s)
        return total_s


@dataclass(frozen=True, kw_only=True)
class SteadyFan(Mover):
    """Blades that chop the echo of a fan that stands still."""

    blade_hz: float = 41.3
    blade_share: float = 0.2  # of the fan's echo
    slip_turns: float = 0.3  # how far the blades wander from a perfect clock, over 20 s

    def motion(self, duration_s: float, rng: np.random.Generator) -> Motion:
        range_m, slip = rng.uniform(*RANGE_M), Wander(rng, 20)
        lead_rad, side_rad = rng.uniform(0, 2 * np.pi, 2)

        def echoes(t: Floats, aperture_s: float) -> list[Echo]:
            run_s = self._run_time_s(t)
            blade_rad = 2 * np.pi * (self.blade_hz * run_s + self.slip_turns * slip(run_s))
            tone = sum(
                size * np.sinc(k * self.blade_hz * aperture_s) * np.cos(k * blade_rad + lead_rad)
                for k, size in enumerate(BLADE_HARMONICS, 1)
            )
            facing, travel_m = self._head(run_s, side_rad)
            chopped = 1 + self.blade_share * self._running(t) * facing * tone
            return [(facing * chopped, range_m + travel_m)]

        return echoes

    def _head(self, run_s: Floats, side_rad: float) -> tuple[Floats, Floats]:
        """How squarely the head faces the sensor, up to 1, and how far it has moved."""
        return np.ones(len(run_s)), np.zeros(len(run_s))


@dataclass(frozen=True, kw_only=True)
class SwingingFan(SteadyFan):
    """A crank turns the head to and fro, exactly alike each time."""

    period_s: float = 12.0
    travel_m: float = 0.06  # from one end of the swing to the other
    crank: float = 0.1  # the second harmonic's share: a crank is quicker one way
    fade: float = 0.4  # the share of the echo that is lost when the head faces away

    def _head(self, run_s: Floats, side_rad: float) -> tuple[Floats, Floats]:
        crank_rad = 2 * np.pi * run_s / self.period_s + side_rad
        swing = np.sin(crank_rad) + self.crank * np.sin(2 * crank_rad)
        away = (1 - np.cos(swing * np.pi / 2 + side_rad)) / 2
        return 1 - self.fade * away, self.travel_m / 2 * swing


@dataclass(frozen=True, kw_only=True)
class Curtain(Mover):
    """A damped pendulum, pushed by turbulence that comes in gusts."""

    swing_hz: float = 0.35
    damping: float = 0.15  # of critical
    swing_m: float = 5e-3  # RMS
    gust_s: float = 15.0  # the time over which the draught changes
    gustiness: float = 0.5  # the standard deviation of its logarithm
    flutter: float = 0.2  # the cloth's quick ripples over 1 s, as a share of the swing

    def motion(self, duration_s: float, rng: np.random.Generator) -> Motion:
        range_m, gusts = rng.uniform(*RANGE_M), Wander(rng, self.gust_s)
        ripples = [(Wander(rng, step_s), math.sqrt(step_s)) for step_s in FLUTTER_STEPS_S]

        def draught(t: Floats) -> Floats:
            return np.exp(self.gustiness * gusts(t) - self.gustiness**2)

        # A power of two for the transform, and minutes at least, so that the RMS means something.
        count = 2 ** math.ceil(math.log2(max(duration_s, 300) / CURTAIN_STEP_S))
        grid_s = np.arange(count, dtype=np.float64) * CURTAIN_STEP_S
        force = np.fft.rfft(draught(grid_s) * rng.standard_normal(count))
        # x'' + 2 damping w x' + w^2 x = force
        ratio = np.fft.rfftfreq(count, CURTAIN_STEP_S) / self.swing_hz
        swing = np.fft.irfft(force / (1 - ratio**2 + 2j * self.damping * ratio))
        swing /= swing.std()

        def echoes(t: Floats, aperture_s: float) -> list[Echo]:
            ripple = sum(size * wander(t) for wander, size in ripples)
            sway = np.interp(t % grid_s[-1], grid_s, swing) + self.flutter * draught(t) * ripple
            return [(np.ones(len(t)), range_m + self.swing_m * self._running(t) * sway)]

        return echoes


class Room:
    """Each mover draws from a stream of its own, so adding one leaves those before it alone."""

    def __init__(
        self, movers: Sequence[Mover], seed: int, duration_s: float, sleeper_echo: float
    ) -> None:
        self._motions = [
            (
                sleeper_echo * mover.echo,
                mover.motion(duration_s, np.random.default_rng([seed, 6, k])),
            )
            for k, mover in enumerate(movers)
        ]

    def echoes(self, t: Floats, aperture_s: float = 0.0) -> list[Echo]:
        return [
            (echo * strength, distance_m)
            for echo, motion in self._motions
            for strength, distance_m in motion(t, aperture_s)
        ]

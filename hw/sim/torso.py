"""The parts of a body that reflect, and how much each of them moves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]

# The least and most over postures of: the echo beside the chest's; the metres beyond the chest;
# the share of the breath; the share of the beat. Last, over people, the breath's lag in s.
PARTS: dict[str, tuple[Span, Span, Span, Span, Span]] = {
    "chest": ((1.0, 1.0), (0.0, 0.0), (0.5, 1.0), (0.8, 1.0), (0.0, 0.0)),
    "belly": ((0.3, 1.0), (-0.1, 0.2), (0.8, 1.7), (0.05, 0.3), (0.15, 0.7)),
    "shoulder": ((0.15, 0.6), (-0.1, 0.2), (0.05, 0.4), (-0.15, 0.15), (0.0, 0.0)),
}


class Reflector(NamedTuple):
    """Each array has a value for each posture."""

    echo: NDArray[np.float64]
    beyond_m: NDArray[np.float64]
    breath_share: NDArray[np.float64]
    beat_share: NDArray[np.float64]
    lag_s: float


def draw_reflectors(postures: int, rng: np.random.Generator) -> list[Reflector]:
    """The echoes sum to 1, so that the whole is never stronger than a single reflector."""
    parts = [
        Reflector._make([*(rng.uniform(*span, postures) for span in spans), rng.uniform(*lag_s)])
        for *spans, lag_s in PARTS.values()
    ]
    total = sum(part.echo for part in parts)
    return [part._replace(echo=part.echo / total) for part in parts]

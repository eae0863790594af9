"""Irregular heart rhythms, made by moving the beats of a regular one."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Rhythm = Literal["sinus", "fibrillation", "bigeminy", "ectopic"]
FIBRILLATION_SPREAD = 0.2
EARLY_SHARE = 0.35
ECTOPIC_SHARE = 0.1


def disturb(
    beats_s: NDArray[np.float64], rhythm: Rhythm, rng: np.random.Generator
) -> NDArray[np.float64]:
    """The first and last beat, and so the mean rate, stay as they were."""
    if rhythm == "sinus":
        return beats_s
    count = len(beats_s)
    if rhythm == "fibrillation":
        steps = np.cumsum(rng.lognormal(0, FIBRILLATION_SPREAD, count))
        places = (steps - steps[0]) / (steps[-1] - steps[0]) * (count - 1)
    else:
        early = np.arange(count) % 2 == 1
        if rhythm == "ectopic":
            early &= rng.random(count) < 2 * ECTOPIC_SHARE
        early[-1] = False
        places = np.arange(count) - EARLY_SHARE * early
    return np.asarray(np.interp(places, np.arange(count), beats_s))

"""Irregular heart rhythms, made by moving the beats of a regular one."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Rhythm = Literal["sinus", "fibrillation", "bigeminy", "ectopic"]
FIBRILLATION_LOG_SD = 0.2  # intervals are independent, and vary by about a fifth
EARLY_SHARE = 0.35  # of an interval; the next is longer by as much, a compensatory pause
ECTOPIC_SHARE = 0.1  # of all beats: frequent, yet most intervals stay normal


def disturb(
    beats_s: NDArray[np.float64], rhythm: Rhythm, rng: np.random.Generator
) -> NDArray[np.float64]:
    """The first and last beat, and so the mean rate, stay as they were."""
    if rhythm == "sinus":
        return beats_s
    count = len(beats_s)
    if rhythm == "fibrillation":
        steps = np.cumsum(rng.lognormal(0, FIBRILLATION_LOG_SD, count))
        places = (steps - steps[0]) / (steps[-1] - steps[0]) * (count - 1)
    else:
        early = np.arange(count) % 2 == 1
        if rhythm == "ectopic":
            early &= rng.random(count) < 2 * ECTOPIC_SHARE
        early[-1] = False
        places = np.arange(count) - EARLY_SHARE * early
    return np.asarray(np.interp(places, np.arange(count), beats_s))

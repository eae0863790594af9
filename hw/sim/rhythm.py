"""Irregular heart rhythms, made by moving or dropping the beats of a regular one."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Rhythm = Literal["sinus", "fibrillation", "bigeminy", "ectopic", "pauses"]
FIBRILLATION_LOG_SD = 0.2  # intervals are independent, and vary by about a fifth
EARLY_SHARE = 0.35  # of an interval; the next is longer by as much, a compensatory pause
ECTOPIC_SHARE = 0.1  # of all beats: frequent, yet most intervals stay normal
BEATS_BETWEEN_PAUSES = (20, 60)  # so that any minute or two holds a pause
PAUSE_INTERVALS = (1.8, 3.5)  # a sinus arrest is no whole number of intervals


def disturb(
    beats_s: NDArray[np.float64],
    rhythm: Rhythm,
    rng: np.random.Generator,
    irregularity: float = 1.0,
) -> NDArray[np.float64]:
    """The first and last beat stay as they were, and but for pauses so does the mean rate.

    `irregularity` scales the spread of fibrillation, and how early an ectopic beat comes.
    """
    if rhythm == "sinus":
        return beats_s
    count = len(beats_s)
    if rhythm == "fibrillation":
        steps = np.cumsum(rng.lognormal(0, irregularity * FIBRILLATION_LOG_SD, count))
        places = (steps - steps[0]) / (steps[-1] - steps[0]) * (count - 1)
    elif rhythm == "pauses":
        paused = np.cumsum(rng.integers(*BEATS_BETWEEN_PAUSES, count))
        paused = paused[paused < count]
        steps = np.ones(count)
        steps[paused] = rng.uniform(*PAUSE_INTERVALS, len(paused))
        places = np.cumsum(steps) - 1
        places = np.append(places[places < count - 1.8], count - 1)
    else:
        early = np.arange(count) % 2 == 1
        if rhythm == "ectopic":
            early &= rng.random(count) < 2 * ECTOPIC_SHARE
        early[-1] = False
        places = np.arange(count) - irregularity * EARLY_SHARE * early
    return np.asarray(np.interp(places, np.arange(count), beats_s))

"""Which samples to draw, so that a whole night is a small file and looks the same."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def unbroken_runs(t_s: Floats, present: NDArray[np.bool_], max_gap_s: float) -> list[Indices]:
    """A run ends at a missing sample, and at a step in time that is too long or goes back."""
    kept = np.flatnonzero(present)
    steps_s = np.diff(t_s[kept])
    breaks = (np.diff(kept) > 1) | (steps_s > max_gap_s) | (steps_s < 0)
    return np.split(kept, np.flatnonzero(breaks) + 1) if len(kept) else []


def thin(x: Floats, y: Floats) -> Indices:
    """The two ends of a run, and the lowest and highest sample in each whole unit of x."""
    columns = np.floor(x)
    by_height = np.lexsort((y, columns))
    firsts = np.flatnonzero(np.diff(columns, prepend=-np.inf))
    lasts = np.append(firsts[1:], len(x)) - 1
    return np.unique(np.concatenate([[0, len(x) - 1], by_height[firsts], by_height[lasts]]))


def envelope(x: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """A band with one sample in each whole unit of x, as wide as it ever was there."""
    firsts = np.flatnonzero(np.diff(np.floor(x), prepend=-np.inf))
    return x[firsts], np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)

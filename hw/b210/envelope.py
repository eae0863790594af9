"""A carrier's level against monotonic time, shared with the radio's process through a file."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

START, RATE, HEADER_VALUES = 0, 1, 2


class Envelope:
    """Holds its first level until it is started, and its last at the end."""

    def __init__(self, path: Path) -> None:
        self._header = np.memmap(path, np.float64, "r+", shape=HEADER_VALUES)
        self._levels = np.fromfile(path, np.float64)[HEADER_VALUES:]
        # A level is the mean over its row, so it belongs at the row's middle.
        self._times_s = (np.arange(len(self._levels)) + 0.5) / self._header[RATE]

    @staticmethod
    def create(path: Path, levels: ArrayLike, rate_hz: float) -> "Envelope":
        """Levels are shares of the transmitter's full scale."""
        np.concatenate([[math.inf, rate_hz], np.clip(np.ravel(levels), 0, 1)]).tofile(path)
        return Envelope(path)

    def start(self, at_s: float) -> None:
        self._header[START] = at_s

    def levels(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.interp(times_s - self._header[START], self._times_s, self._levels))

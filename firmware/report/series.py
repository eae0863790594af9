"""Every reading of a recording, as arrays. Index k is the second that ends at t = k + 1."""

import math
from array import array
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from firmware.monitor.reading import Reading, State
from firmware.report.pages.thinning import Floats

Flags = NDArray[np.bool_]

STATES: tuple[State, ...] = get_args(State)
KEYS = (
    "heart_rate",
    "heart_rate_sd",
    "breathing_rate",
    "breathing_rate_sd",
    "rmssd_ms",
    "sdnn_ms",
    "lf_hf",
)


@dataclass(frozen=True)
class Series:
    states: NDArray[np.uint8]  # places in STATES
    values: dict[str, Floats]  # by the reading's key; NaN where it was null
    irregular_s: int
    interference_s: int

    def __len__(self) -> int:
        return len(self.states)

    def is_in(self, *states: State) -> Flags:
        return np.isin(self.states, [STATES.index(state) for state in states])

    def has(self, key: str) -> Flags:
        return np.asarray(np.isfinite(self.values[key]))


class Collector:
    """A sink. It keeps 57 bytes of each reading, so a night is under 2 MB."""

    def __init__(self) -> None:
        self._states = array("B")
        self._irregular_s = self._interference_s = 0
        self._values = {key: array("d") for key in KEYS}

    def __call__(self, reading: Reading) -> None:
        self._states.append(STATES.index(reading.state))
        self._irregular_s += reading.rhythm == "irregular"
        self._interference_s += bool(reading.interference)
        for key, values in self._values.items():
            value = getattr(reading, key)
            values.append(math.nan if value is None else value)

    def series(self) -> Series:
        values = {key: np.array(values) for key, values in self._values.items()}
        return Series(
            np.array(self._states, np.uint8), values, self._irregular_s, self._interference_s
        )


def stretches(flags: Flags) -> list[tuple[int, int]]:
    """The start and end, in seconds, of each unbroken stretch that is flagged."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))

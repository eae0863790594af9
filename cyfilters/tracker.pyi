from enum import IntEnum

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cyfilters.blocks import Rows

REPORT_DTYPE: DTypeLike

_Report = tuple[float, float, float, float, tuple[tuple[float, float], ...], bool, int, int, float]

class Presence(IntEnum):
    UNSURE = 0
    EMPTY = 1
    MOVING = 2
    PRESENT = 3
    BREATHING = 4
    PAUSED = 5

class Interference(IntEnum):
    UNJUDGED = 0
    CLEAN = 1
    DISTURBED = 2

def check_sample_rate(
    rate_hz: float,
    lowest_hz: int,
    highest_hz: int = ...,
    slow_share: float = ...,
    fast_share: float = ...,
) -> None: ...

class Tracker:
    @property
    def sample_rate_hz(self) -> float: ...
    @property
    def channel_count(self) -> int: ...
    def process(self, samples: Rows, reports: NDArray[np.void]) -> int: ...
    def feed(self, samples: Rows) -> list[_Report]: ...

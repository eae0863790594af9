from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

REPORT_DTYPE: np.dtype[np.void]

class Presence(IntEnum):
    UNSURE = 0
    EMPTY = 1
    MOVING = 2
    PRESENT = 3
    BREATHING = 4
    PAUSED = 5

class Tracker:
    @property
    def sample_rate_hz(self) -> float: ...
    @property
    def channel_count(self) -> int: ...
    def process(self, samples: NDArray[np.float64], reports: NDArray[np.void]) -> int: ...

import numpy as np
from numpy.typing import NDArray

REPORT_DTYPE: np.dtype[np.void]

class Tracker:
    @property
    def sample_rate_hz(self) -> float: ...
    @property
    def channel_count(self) -> int: ...
    def process(self, samples: NDArray[np.float64], reports: NDArray[np.void]) -> int: ...

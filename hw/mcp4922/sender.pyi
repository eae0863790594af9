import numpy as np
from numpy.typing import NDArray

class SpiPlayer:
    stopping: bool
    @property
    def longest_stall_s(self) -> float: ...
    def play(self, fd: int, rows: NDArray[np.uint8], start_s: float, rate_hz: float) -> None: ...

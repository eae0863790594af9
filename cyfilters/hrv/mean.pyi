import numpy as np
from numpy.typing import NDArray

class ExponentialMean:
    def __init__(self, update_coefficient: float) -> None: ...
    @property
    def update_coefficient(self) -> float: ...
    @property
    def mean(self) -> float: ...
    @property
    def gain(self) -> float: ...
    def process(
        self,
        values: NDArray[np.float64],
        means: NDArray[np.float64],
        detrended: NDArray[np.float64],
    ) -> None: ...

class KalmanMean(ExponentialMean):
    @property
    def variance(self) -> float: ...

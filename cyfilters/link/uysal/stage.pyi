import numpy as np
from numpy.typing import NDArray

class Stage:
    def process(self, values: NDArray[np.float64], results: NDArray[np.float64]) -> None: ...

class Estimator(Stage): ...

import numpy as np
from numpy.typing import NDArray

def mean_magnitude(samples: NDArray[np.complex64]) -> float: ...

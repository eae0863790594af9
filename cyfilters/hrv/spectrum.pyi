import numpy as np
from numpy.typing import NDArray

FREQUENCIES_HZ: NDArray[np.float64]

class Spectrum: ...

import numpy as np
from numpy.typing import NDArray

def read_decimals(lines: str, separator: str, table: NDArray[np.float64]) -> bool: ...

import numpy as np
from numpy.typing import NDArray

RESULT_DTYPE: np.dtype[np.void]

class HrvAnalyser:
    def process(
        self,
        intervals: NDArray[np.float64],
        results: NDArray[np.void],
        spectra: NDArray[np.float32] | None,
    ) -> None: ...

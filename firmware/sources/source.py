"""What the loop asks of a source."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Block = NDArray[np.float64]
"""C-contiguous, one row per sample and one column per channel. NaN is a missing sample."""


class Source(Protocol):
    """Evenly spaced samples. A gap is delivered as NaN rows, so sample time never slips."""

    @property
    def sample_rate_hz(self) -> float: ...

    def read(self) -> Block | None:
        """The next block, valid until the next call; None at the end.

        A live source never ends and never waits long: while its sensor is out, it delivers NaN
        rows at the pace of the monotonic clock.
        """

    def close(self) -> None: ...

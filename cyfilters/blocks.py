"""Blocks of samples without NumPy, which would add 13 MB to `bedside run`."""

from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Block: TypeAlias = NDArray[np.float64]
else:
    Block = object

Rows: TypeAlias = Block | memoryview
"""C-contiguous doubles, a row per sample and a column per channel. NaN is a missing sample."""


def rows_of(values: Iterable[float], width: int) -> memoryview:
    """A copy of the values, row after row."""
    flat = array("d", values)
    count = len(flat) // width
    flat = flat or array("d", [0] * width)  # a view can be cut to no rows, but not cast to none
    return memoryview(flat).cast("B").cast("d", (len(flat) // width, width))[:count]  # type: ignore[return-value]


def zero_rows(count: int, width: int) -> memoryview:
    return rows_of([0] * (count * width), width)

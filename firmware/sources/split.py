"""Shares one source's columns among several pipelines."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from cyfilters.blocks import rows_of
from firmware.monitor.source import Source


class Branch:
    """Some columns of a source. Whoever opened that source closes it."""

    def __init__(self, sample_rate_hz: float, refill: Callable[[], None]) -> None:
        self.sample_rate_hz = sample_rate_hz
        self.waiting: deque[memoryview] = deque()
        self._refill = refill

    def read(self) -> memoryview | None:
        if not self.waiting:
            self._refill()
        return self.waiting.popleft() if self.waiting else None

    def close(self) -> None:
        self.waiting.clear()


def split(source: Source, widths: Sequence[int]) -> list[Branch]:
    """A branch for each run of columns. They must be read in step, as the loop does."""

    def refill() -> None:
        if (block := source.read()) is not None:
            rows: list[Any] = block.tolist()
            for branch, (start, stop) in zip(branches, spans, strict=True):
                values = [value for row in rows for value in row[start:stop]]
                branch.waiting.append(rows_of(values, stop - start))

    spans = list(pairwise(accumulate(widths, initial=0)))
    branches = [Branch(source.sample_rate_hz, refill) for _ in widths]
    return branches

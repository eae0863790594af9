"""Watches a sensor's samples on their way to the pipeline."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from firmware.hub.payloads import SensorHealth
from firmware.sources.source import Block, Source

LEVEL_BLOCKS = 50  # a breath or so, at the pace of a live source


class MeteredSource:
    """A source that counts what it lost, and knows its level if it knows its full scale."""

    def __init__(
        self,
        name: str,
        source: Source,
        full_scale: float | None = None,
        is_starting: Callable[[], bool] = lambda: False,
    ) -> None:
        self.name = name
        self.is_starting = is_starting
        self.sample_rate_hz = source.sample_rate_hz
        self._source = source
        self._full_scale = full_scale
        self._lost_samples = 0
        self._recent: deque[Block] = deque(maxlen=LEVEL_BLOCKS)

    def read(self) -> Block | None:
        if (block := self._source.read()) is not None:
            is_lost = np.isnan(block).any(axis=1)
            self._lost_samples += int(np.count_nonzero(is_lost))
            if self._full_scale:
                self._recent.append(block[~is_lost])
        return block

    def close(self) -> None:
        self._source.close()

    def health(self, fault: bool) -> SensorHealth:
        level_db = None if fault else self._level_db()
        return SensorHealth(fault=fault, level_db=level_db, lost_samples=self._lost_samples)

    def _level_db(self) -> float | None:
        if not self._full_scale or not any(map(len, self._recent)):
            return None
        samples = np.concatenate(self._recent)
        # The radio's samples are a carrier's magnitude. The others swing about an offset.
        level = samples.mean() if self.name == "rf" else samples.std(axis=0).max()
        return round(20 * math.log10(level / self._full_scale), 1) if level > 0 else None

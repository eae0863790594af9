"""Blocks of samples in, one estimate per second of signal out."""

import math
from typing import NamedTuple

import numpy as np

from cyfilters.tracker import REPORT_DTYPE, Presence, Tracker
from firmware.sources.source import Block

REPORT_BUFFER_SECONDS = 64


class Rate(NamedTuple):
    per_minute: float
    sd: float


class Estimate(NamedTuple):
    """What one sensor makes of one second. A rate that is not being measured is None."""

    heart: Rate | None = None
    breathing: Rate | None = None
    intervals: tuple[tuple[float, float], ...] = ()  # (end in s, length in ms)
    fault: bool = False
    presence: Presence = Presence.UNSURE


class Pipeline:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._reports = np.zeros(REPORT_BUFFER_SECONDS, REPORT_DTYPE)
        self._rows_per_call = int((REPORT_BUFFER_SECONDS - 1) * tracker.sample_rate_hz)

    def feed(self, block: Block) -> list[Estimate]:
        """The estimates of the seconds that this block completes."""
        estimates: list[Estimate] = []
        for start in range(0, len(block), self._rows_per_call):
            count = self._tracker.process(block[start : start + self._rows_per_call], self._reports)
            estimates += map(_estimate, self._reports[:count])
        return estimates


def _estimate(report: np.void) -> Estimate:
    count = report["interval_count"]
    ends_s, lengths_ms = report["interval_end_s"][:count], report["interval_ms"][:count]
    return Estimate(
        heart=_rate(report["heart_rate"], report["heart_rate_sd"]),
        breathing=_rate(report["breathing_rate"], report["breathing_rate_sd"]),
        intervals=tuple(zip(ends_s.tolist(), lengths_ms.tolist(), strict=True)),
        fault=bool(report["fault"]),
        presence=Presence(int(report["presence"])),
    )


def _rate(per_minute: float, sd: float) -> Rate | None:
    measured = math.isfinite(per_minute) and math.isfinite(sd)
    return Rate(float(per_minute), float(sd)) if measured else None

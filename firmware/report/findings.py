"""What the readings add up to. docs/report.md defines each figure."""

from typing import Literal, NamedTuple

import numpy as np

from firmware.report.origin import Origin
from firmware.report.pages.thinning import Floats
from firmware.report.series import Flags, Series, stretches

NOTICED_AFTER_S = 10  # the state is `paused` once there has been no breath for this long
SEQUEL_S = 60  # time enough to find a breathing rate again

Sequel = Literal["breathing", "moving", "empty", "fault", "paused", "end", "unknown"]


class Spread(NamedTuple):
    """Of the seconds that have a value."""

    typical: float  # the median
    low: float  # the 5th percentile
    high: float  # the 95th
    lowest: float
    highest: float
    measured_s: int


class Pause(NamedTuple):
    start_s: int
    end_s: int
    sequel: Sequel  # the first thing known after it

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s


class Findings:
    def __init__(self, origin: Origin, series: Series) -> None:
        self.origin, self.series = origin, series
        self.in_bed = _in_bed(series)
        self.unknown_s = int((~self.in_bed & ~series.is_in("empty")).sum())
        self.pauses = _pauses(series)
        # The seconds in which a rate could be hoped for. Doubt and faults count against coverage.
        self.owed = ~series.is_in("empty")

    def spread(self, key: str, part: slice = slice(None)) -> Spread | None:
        return _spread(self.series.values[key][part])

    def watched_for_pauses(self, part: slice = slice(None)) -> bool:
        """Without a breath to miss, "no pauses" would be a claim and not a measurement."""
        return self.origin.sees_pauses and self.spread("breathing_rate", part) is not None


def _spread(values: Floats) -> Spread | None:
    measured = values[np.isfinite(values)]
    if not len(measured):
        return None
    typical, low, high, lowest, highest = np.percentile(measured, [50, 5, 95, 0, 100]).tolist()
    return Spread(typical, low, high, lowest, highest, len(measured))


def _in_bed(series: Series) -> Flags:
    """Moving and settling count only between two seconds in which somebody was surely there."""
    in_bed = series.is_in("tracking", "paused")
    for start_s, end_s in stretches(series.is_in("moving", "settling")):
        if start_s > 0 and end_s < len(series) and in_bed[start_s - 1] and in_bed[end_s]:
            in_bed[start_s:end_s] = True
    return in_bed


def _pauses(series: Series) -> list[Pause]:
    breathing = series.has("breathing_rate")
    signs: dict[Sequel, Flags] = {
        "breathing": breathing,
        "moving": series.is_in("moving"),
        "empty": series.is_in("empty"),
        "fault": series.is_in("fault"),
        "paused": series.is_in("paused"),
    }
    interrupted = breathing | series.is_in("moving", "empty", "fault")
    spans: list[tuple[int, int]] = []
    for noticed_s, end_s in stretches(signs["paused"]):
        start_s = max(noticed_s - NOTICED_AFTER_S, 0)
        if spans and start_s <= spans[-1][1]:
            # A moment's doubt does not cut a pause in two.
            is_new = interrupted[spans[-1][1] : noticed_s].any()
            start_s = spans[-1][1] if is_new else spans.pop()[0]
        spans.append((start_s, end_s))
    return [Pause(start_s, end_s, _sequel(signs, end_s, len(series))) for start_s, end_s in spans]


def _sequel(signs: dict[Sequel, Flags], end_s: int, duration_s: int) -> Sequel:
    after = {name: flags[end_s : end_s + SEQUEL_S] for name, flags in signs.items()}
    if seen := {name: int(flags.argmax()) for name, flags in after.items() if flags.any()}:
        return min(seen, key=lambda name: seen[name])
    return "end" if end_s + SEQUEL_S > duration_s else "unknown"

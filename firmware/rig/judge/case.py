"""What a device owed at each second, and what it said. Every check works from this."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware.rig.bench import Fault
from firmware.rig.listener import HeardReading
from firmware.rig.results import Point, Quantity
from firmware.rig.scenarios.faults import TRAITS, Effect
from firmware.rig.scenarios.schema import Scenario

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

DISTURBING: tuple[Effect, ...] = ("blinds", "degrades", "silences")
CHANNELS_FOR = {"heart_rate": {"ecg", "ppg", "bcg"}, "breathing_rate": {"belt", "flow"}}


class Period(NamedTuple):
    start_s: float
    end_s: float

    def holds(self, times_s: Floats) -> Mask:
        return (self.start_s <= times_s) & (times_s < self.end_s)

    def meets(self, others: Collection["Period"]) -> bool:
        return any(self.start_s < end_s and start_s < self.end_s for start_s, end_s in others)


def within(periods: Collection[Period], times_s: Floats) -> Mask:
    inside = np.zeros(len(times_s), bool)
    for period in periods:
        inside |= period.holds(times_s)
    return inside


class Case:
    """Readings are placed at their arrival, since that is when a subscriber believes them."""

    def __init__(
        self, scenario: Scenario, truth: Sequence[Point], heard: Sequence[HeardReading]
    ) -> None:
        self.scenario = scenario
        self.tolerances = scenario.file.tolerances
        self.seconds = np.arange(len(truth), dtype=np.float64)
        self.readings = [reading for _, reading in heard]
        self.times_s = np.array([at_s for at_s, _ in heard], np.float64)
        self.states = np.array([reading.state for reading in self.readings], str)
        self._truth = truth

    @property
    def quantities(self) -> list[Quantity]:
        """Those that the sensor must deliver."""
        file = self.scenario.file
        both: list[Quantity] = ["heart_rate", "breathing_rate"]
        if file.sensor == "contact":
            return [quantity for quantity in both if CHANNELS_FOR[quantity] & set(file.channels)]
        return both if file.sensor == "radar" else ["breathing_rate"]

    def published(self, quantity: Quantity) -> Floats:
        """For each reading; NaN for null."""
        return np.array([getattr(reading, quantity) for reading in self.readings], np.float64)

    def truth(self, quantity: Quantity) -> Floats:
        """For each of `seconds`; NaN where there is none, or it is unknown."""
        return np.array([getattr(point, quantity) for point in self._truth], np.float64)

    def second_of(self, times_s: Floats) -> NDArray[np.intp]:
        return np.asarray(np.minimum(times_s, self.seconds[-1]), np.intp)

    def periods(self, *activities: str) -> Iterator[Period]:
        """Each unbroken run of these activities."""
        spans = self.scenario.spans()
        for is_wanted, group in groupby(spans, lambda span: span.stretch.activity in activities):
            if is_wanted:
                run = list(group)
                yield Period(run[0].start_s, run[-1].end_s)

    def faults(self, *effects: Effect) -> list[Fault]:
        return [fault for fault in self.scenario.faults if TRAITS[fault.kind].effect in effects]

    def upsets(self, *effects: Effect) -> list[Period]:
        """From the start of each such fault to the end of the time allowed for recovery."""
        recovery_s = self.tolerances.recovery_s
        return [Period(f.at_s, f.end_s + recovery_s) for f in self.faults(*effects or DISTURBING)]

    def commotions(self) -> list[Period]:
        """While each thing in the room moves, and the time allowed for recovery."""
        recovery_s = self.tolerances.recovery_s
        return [Period(entry.at_s, entry.end_s + recovery_s) for entry in self.scenario.file.room]

    def is_undisturbed(self, period: Period) -> bool:
        return not period.meets(self.upsets() + self.commotions())

    def still(self, times_s: Floats, wait_s: float) -> Mask:
        """When the sleeper has lain still for `wait_s`, and nothing is broken."""
        still = [Period(start_s + wait_s, end_s) for start_s, end_s in self.periods("sleep")]
        return within(still, times_s) & ~within(self.upsets(), times_s)

    def owed(self, times_s: Floats, wait_s: float) -> Mask:
        """When values are due: the sleeper is still, and so is the room."""
        return self.still(times_s, wait_s) & ~within(self.commotions(), times_s)

    def coverage(self, delivered: Mask, wait_s: float) -> float | None:
        return self.share(delivered, lambda times_s: self.owed(times_s, wait_s))

    def share(self, delivered: Mask, is_due: Callable[[Floats], Mask]) -> float | None:
        """Of the seconds due, those with such a reading. Silence counts against the device."""
        if not (owed_count := int(is_due(self.seconds[:-1]).sum())):
            return None
        counted = np.flatnonzero(delivered & is_due(self.times_s))
        return min(1.0, len({self.readings[k].t for k in counted}) / owed_count)

    def delay_s(self, happened: Mask, period: Period) -> float | None:
        """From the start of the period to the first reading in it for which something happened."""
        times_s = self.times_s[happened & period.holds(self.times_s)]
        return float(times_s[0] - period.start_s) if len(times_s) else None

"""Ranges, and round places for their ticks."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from firmware.units import DAY_S, HOUR_S

MAX_TIME_STEPS = 10  # more labels would collide
TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


class Tick(NamedTuple):
    at: float
    label: str


@dataclass(frozen=True)
class TimeAxis:
    """Charts that share one line up. With `clock`, the time of day at 0 s, ticks show that."""

    start_s: float
    end_s: float
    clock: datetime | None = None

    def __post_init__(self) -> None:
        if not 0 < self.end_s - self.start_s < math.inf:
            raise ValueError(f"a time axis cannot run from {self.start_s} to {self.end_s} s")

    @property
    def unit(self) -> str:
        if self.clock:
            return self.clock.tzname() or "time"
        return "h:min" if self._shows_hours() else "min:s"

    def ticks(self) -> list[Tick]:
        step_s, offset_s = self._step_s(), 0.0
        if self.clock:
            midnight = self.clock.replace(hour=0, minute=0, second=0, microsecond=0)
            offset_s = (self.clock - midnight).total_seconds()
        first = math.ceil((self.start_s + offset_s) / step_s)
        last = math.floor((self.end_s + offset_s) / step_s)
        times_s = (count * step_s - offset_s for count in range(first, last + 1))
        return [Tick(t_s, self._label(t_s)) for t_s in times_s]

    def _step_s(self) -> int:
        least_s = (self.end_s - self.start_s) / MAX_TIME_STEPS
        days_s = DAY_S * math.ceil(least_s / DAY_S)
        return next((step_s for step_s in TIME_STEPS_S if step_s >= least_s), days_s)

    def _shows_hours(self) -> bool:
        return self.end_s >= HOUR_S and self._step_s() >= 60

    def _label(self, t_s: float) -> str:
        if self.clock:
            step_s = self._step_s()
            form = "%H:%M:%S" if step_s < 60 else "%H:%M" if step_s < DAY_S else "%m-%d"
            return (self.clock + timedelta(seconds=t_s)).strftime(form)
        large, small = divmod(round(abs(t_s) / (60 if self._shows_hours() else 1)), 60)
        return f"{'-' if t_s < 0 else ''}{large}:{small:02}"


@dataclass(frozen=True)
class DayAxis(TimeAxis):
    """0 s is the middle of the day `first`. Without that, the days are numbered from 1."""

    first: date | None = None

    @property
    def unit(self) -> str:
        return "date" if self.first else "night"

    def ticks(self) -> list[Tick]:
        days = math.ceil(self.end_s / DAY_S)
        step = math.ceil(days / MAX_TIME_STEPS)
        step = step if step <= 2 else 7 * math.ceil(step / 7)
        return [Tick(day * DAY_S, self._day(day, days)) for day in range(0, days, step)]

    def _day(self, day: int, days: int) -> str:
        if not self.first:
            return str(day + 1)
        when = self.first + timedelta(day)
        return f"{when:%b %Y}" if days > 365 else f"{when.day} {when:%b}"


def value_ticks(low: float, high: float, steps: int = 4) -> list[Tick]:
    """About `steps` round steps, from at or below `low` to at or above `high`."""
    if high - low <= 1e-9 * abs(high):
        margin = abs(high) / 10 or 1
        low, high = low - margin, high + margin
    least = (high - low) / (steps + 1)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)
    # Rounded, so that 0.3 / 0.1 is three steps.
    counts = range(math.floor(round(low / step, 9)), math.ceil(round(high / step, 9)) + 1)
    return [Tick(count * step, f"{count * step:.10g}") for count in counts]

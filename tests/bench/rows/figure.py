"""One line of the benchmark's table. A row is a function of (options, folder) that yields them."""

from typing import NamedTuple

COLUMNS = "{:<14}{:>11}{:>10}{:>10}  {:<8}{}"
HEADER = COLUMNS.format("row", "measured", "floor", "goal", "meets", "what")
TIMES = "\N{MULTIPLICATION SIGN}"


class Skip(Exception):
    """The row cannot be measured on this machine. The message says why."""


class Figure(NamedTuple):
    what: str
    value: float | None  # None if it was skipped
    unit: str = ""
    floor: float | None = None
    goal: float | None = None
    more_is_better: bool = False

    @property
    def misses_floor(self):
        return None not in (self.value, self.floor) and not self._meets(self.floor)

    def line(self, row):
        numbers = (self._text(number) for number in (self.value, self.floor, self.goal))
        return COLUMNS.format(row, *numbers, self._verdict(), self.what)

    def _meets(self, limit):
        return self.value >= limit if self.more_is_better else self.value <= limit

    def _verdict(self):
        if self.value is None:
            return "skipped"
        if self.floor is None:
            return ""
        return "MISSED" if self.misses_floor else "goal" if self._meets(self.goal) else "floor"

    def _text(self, number):
        if number is None:
            return "-"
        return (f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}") + self.unit

"""Reads dates and times of day as seconds since the first of them."""

import math
import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError
from firmware.files.tables.cells import is_missing
from firmware.units import DAY_S, HOUR_S

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|\d{{4}}[-/ ]{MONTH}[-/ ]\d\d?|{WEEKDAY}(?:{DAY}[-/ ]?{MONTH}|{MONTH}[-/ ] ?{DAY})"
    r"(?:,?[-/ ]?\d{4}|[-/ ]\d\d(?!:))?",
    re.IGNORECASE,
)
ISO = re.compile(r"(\d{4}-\d\d-\d\d[T ]|\d{8}T)\d\d:?\d\d[\d:.,]* ?(Z|[+-][\d:]+)?")
CLOCK = re.compile(
    rf"\[?(?:(?P<before>{DATE.pattern})(?: at |[ T_,:]+))?"
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,4}):(?P<seconds>\d\d?)(?:[.,:](?P<fraction>\d+))?"
    rf"\s?(?P<half>[AP]\.?M\.?)?(?: ?(?:Z|UTC|GMT))?"
    rf"(?: (?P<after>{DATE.pattern})| \d{{4}})?\]?",
    re.IGNORECASE,
)
NO_TIME = "which is not a time like those above it (--rate HZ ignores the times)"


def is_clock(cell: str) -> bool:
    return bool(ISO.fullmatch(cell) or CLOCK.fullmatch(cell))


class Clock:
    """Reads one column, in the form of its first cell."""

    def __init__(self, first: str) -> None:
        self.origin: datetime | None = None
        self._first_date, self._first_s = "", 0.0
        self._second: str | None = None
        self._second_s = 0
        self._period_s = 0  # after which times without a date start again
        self._last_s, self._last_turn, self._wraps = math.nan, 0, 0
        if ISO.fullmatch(first):
            with suppress(ValueError):
                self.origin = datetime.fromisoformat(first)
        if not self.origin and (parts := CLOCK.fullmatch(first)):
            self._first_date = parts["before"] or parts["after"] or ""
            self._period_s = 0 if self._first_date else DAY_S if parts["hours"] else HOUR_S
            with suppress(ValueError):
                self._first_s = self._seconds(first)

    def __call__(self, cell: str) -> float:
        try:
            if self.origin:
                return (datetime.fromisoformat(cell.strip()) - self.origin).total_seconds()
            return round(self._seconds(cell.strip()) - self._first_s, 9)
        except (ValueError, TypeError):  # TypeError: only one of the two has a zone
            if is_missing(cell.strip()) or cell.strip() == "0":
                return math.nan
            raise InputError(NO_TIME) from None

    def unwrap(self, times_s: NDArray[np.float64]) -> None:
        """Carries successive batches of times on past midnight, in place."""
        known = np.isfinite(times_s)
        if self._period_s and known.any():
            steps_s = np.diff(times_s[known], prepend=self._last_s)
            turns = (steps_s < -self._period_s / 2).astype(int) - (steps_s > self._period_s / 2)
            before, self._last_turn = np.append(self._last_turn, turns[:-1]), turns[-1]
            # A stray time turns one way and at once back again, which is no new day.
            wraps = self._wraps + np.cumsum((turns > 0) * 1 - (turns * before < 0))
            self._last_s, self._wraps = times_s[known][-1], wraps[-1]
            times_s[known] += wraps * self._period_s

    def _seconds(self, cell: str) -> float:
        second, _, digits = cell.rpartition(".")
        if second == self._second and digits.isdecimal():  # most rows share it with the last
            return self._second_s + float(f"0.{digits}")
        if not (parts := CLOCK.fullmatch(cell)):
            raise ValueError(cell)
        day = parts["before"] or parts["after"] or ""
        hours, minutes, seconds = (int(parts[x] or 0) for x in ("hours", "minutes", "seconds"))
        if not parts["hours"] and not parts["fraction"]:
            if not day:
                raise ValueError("hours and minutes, or minutes and seconds")
            hours, minutes, seconds = minutes, seconds, 0
        if parts["half"]:
            hours = hours % 12 + 12 * (parts["half"][0] in "Pp")
        days = _days_between(self._first_date, day) if day != self._first_date else 0
        whole_s = days * DAY_S + hours * HOUR_S + minutes * 60 + seconds
        if parts.span("fraction") == (len(second) + 1, len(cell)):
            self._second, self._second_s = second, whole_s
        return whole_s + float(f"0.{parts['fraction'] or 0}")


@lru_cache(maxsize=16)
def _days_between(first: str, later: str) -> int:
    """A recording runs on from day to day, so the order of day and month that says so is right."""
    spans = []
    for start, end in zip(_readings(first), _readings(later), strict=True):
        with suppress(ValueError):
            spans.append((date(*end) - date(*start)).days)
    return min(spans, key=abs)


def _readings(text: str) -> list[tuple[int, int, int]]:
    """The years, months and days that a date may stand for."""
    numbers = [int(x) for x in re.findall(r"\d+", text)]
    if not (name := re.search("|".join(MONTHS), text.lower())):
        a, b, c = numbers
        return [(a, b, c)] if text[:4].isdigit() else [(c, b, a), (c, a, b)]
    month = 1 + MONTHS.index(name[0])
    if len(numbers) == 1:  # any year will do: a leap year, a common one, or one that ends
        return [(year, month, numbers[0]) for year in (4, 5, 5 + (month == 1))]
    a, b = numbers
    return [(a, month, b)] if text[:4].isdigit() else [(b, month, a), (a, month, b)]

"""Joins the blocks of a chart recorder's export, each of which has its own heading."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError
from firmware.files.tables import cells
from firmware.units import DAY_S

MUST_AGREE = ("Interval", "ChannelTitle")
SHORTEST_BREAK_S = 0.5  # missing data, so that no beat interval spans the join


class Blocks:
    def __init__(self, heading: Sequence[str]) -> None:
        self._first = dict(map(_parts, filter(cells.is_keyed, heading)))
        self._starts: list[tuple[int, float]] = []  # line number, and seconds after the first
        self._last_s, self._shift_s = math.nan, 0.0

    def is_heading(self, line: str) -> bool:
        return bool(self._first) and cells.is_keyed(line)

    def note(self, line_number: int, line: str) -> bool:
        """Takes a line of a later heading, and says whether it starts a block."""
        key, value = _parts(line)
        if key in MUST_AGREE and value != self._first.get(key, value):
            raise InputError(
                f"line {line_number}: this block's {key} differs from the first block's; "
                "export the blocks one by one"
            )
        if starts := key == next(iter(self._first)):
            self._starts.append((line_number, math.nan))
        if key == "ExcelDateTime" and self._starts:
            days = _days(value) - _days(self._first.get(key, ""))
            self._starts[-1] = (self._starts[-1][0], days * DAY_S)
        return starts

    def join(self, times_s: NDArray[np.float64], line_numbers: NDArray[np.int64]) -> None:
        """Moves times that start again to after those of the block before, in place."""
        if not self._first or not len(known := np.flatnonzero(np.isfinite(times_s))):
            return
        times_s += self._shift_s
        while self._starts and self._starts[0][0] < line_numbers[known[-1]]:
            line_number, start_s = self._starts.pop(0)
            at = np.searchsorted(line_numbers[known], line_number)
            last_s, first_s = times_s[known[at - 1]] if at else self._last_s, times_s[known[at]]
            if first_s <= last_s:
                # Whole seconds keep the samples on their grid. fmax passes over an unknown start.
                least_s = np.ceil(last_s + SHORTEST_BREAK_S - first_s)
                shift_s = np.fmax(least_s, np.round(start_s - self._shift_s))
                times_s[known[at] :] += shift_s
                self._shift_s += shift_s
        self._last_s = times_s[known[-1]]


def _parts(line: str) -> tuple[str, str]:
    key, _, value = line.partition("=")
    return key, value.strip("\t ,;")


def _days(value: str) -> float:
    try:
        days = float(value.split()[0].replace(",", "."))
    except (ValueError, IndexError):
        return math.nan
    return days if math.isfinite(days) else math.nan

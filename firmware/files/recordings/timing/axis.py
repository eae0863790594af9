"""Finds the unit and the sample rate of a time column, and spaces its rows evenly."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError, blaming
from firmware.files.recordings.recording import FASTEST_HZ, check_rate
from firmware.files.recordings.timing.fit import fit_clock, is_plain, pause_of
from firmware.files.recordings.timing.gaps import MISSING_PER_RECORDED, check_gaps
from firmware.files.recordings.timing.grid import GAP_PERIODS, Grid
from firmware.files.recordings.timing.stamps import (
    LITTLE_S,
    TOO_MANY,
    WITHOUT_TIMES,
    Stamps,
    Times,
    joined,
)
from firmware.files.recordings.timing.steady import NOT_KEEPING_UP, SteadyClock
from firmware.files.tables.lines import Lines
from firmware.files.tables.rows import Rows
from firmware.monitor.source import Block
from firmware.units import DAY_S

# The rate comes from the start alone, so that a reading never waits long for what follows it.
RATE_SPAN_S, NOISY_RATE_SPAN_S = 3.0, 30.0
RATE_TIMES_AT_LEAST = 16  # so that a gap or two cannot set the typical step
RATE_ROWS_AT_MOST = 30_000  # bounds what is held before the first block
UNIT_ROWS = 3000  # several bursts
BURST_STEPS_AT_MOST = 2e5  # a pause of more of the rows' own steps is a gap, in any unit
MOST_CROWDED_SHARE = 0.03  # more is a change of rate, not jitter
UNIX_YEARS_S = (1e9, 4e9)  # 2001 to 2096


class TimeAxis:
    """Takes rows whose first column is the time. `unit_s` is None where the file gives none."""

    def __init__(self, batches: Iterator[Rows], lines: Lines, name: str, unit_s: float | None):
        self._lines, self._name = lines, name
        head = _Head(self._timed(batches))
        stamps = head.until(lambda x: max(_rows_to_enough_times(x), 0 if unit_s else UNIT_ROWS))
        self._second_line, self._width = head.rows.line_numbers[1], head.rows.values.shape[1]
        step = _row_step(stamps)
        unit_s = unit_s or self._likely_unit_s(float(np.median(stamps)), step)
        self._per_second = float(f"{1 / unit_s:.12g}")
        head = _Head(Stamps(lines, name, self._per_second, step).mend(head.again()))
        first = head.until(lambda stamps: self._rows_within(stamps, RATE_SPAN_S))
        self._origin = first[np.isfinite(first).argmax()]
        self.first_s = float(self._origin / self._per_second)
        stamps = first
        if not is_plain(head.until(lambda stamps: len(first) + 1)):
            stamps = head.until(lambda stamps: self._rows_within(stamps, NOISY_RATE_SPAN_S))
        times_s = (stamps - self._origin) / self._per_second
        if not np.all(times_s[times_s > 0] > 1e-3 / FASTEST_HZ):
            raise self._error_at_start("gives no usable sample rate")
        try:
            self._fit = fit_clock(times_s, len(first))
        except InputError as error:
            raise self._error_at_start(f"{error} {WITHOUT_TIMES}") from None
        self.rate_hz, self._batches = self._fit.rate_hz, head.again()
        check_rate(self.rate_hz, f"{name}, whose unit --time-unit can set,")
        self._last_s = -1 / self.rate_hz
        self._missing_s, self._rows_seen, self._crowded = 0.0, 0, 0

    def blocks(self) -> Iterator[Block]:
        grid = Grid(self.rate_hz, 0, self._width - 1)
        batches: Iterator[Rows] = map(self._in_seconds, self._batches)
        if self._fit.stamps != "uneven":
            batches = SteadyClock(self._fit, self._name).retime(batches)
        for rows in batches:
            values = self._rising(rows)
            if len(values):
                yield from grid.place(values[:, 0], values[:, 1:])

    def _in_seconds(self, rows: Rows) -> Rows:
        rows.values[:, 0] = (rows.values[:, 0] - self._origin) / self._per_second
        return rows

    def _rising(self, rows: Rows) -> Block:
        """The rows that have room on the grid, once their gaps are known to be within the limit."""
        times_s = rows.values[:, 0]
        latest_s: Times = np.concatenate([[self._last_s], times_s])
        if not (latest_s[1:] > latest_s[:-1]).all():
            latest_s = np.fmax.accumulate(latest_s)
        steps_s, self._last_s = latest_s[1:] - latest_s[:-1], latest_s[-1]
        self._limit_gaps(steps_s, rows.line_numbers)
        seen, self._rows_seen = self._rows_seen, self._rows_seen + len(times_s)
        if (kept := steps_s > 0).all():
            return rows.values
        if (extra := ~kept & np.isfinite(times_s)).any():
            crowded = self._crowded + np.cumsum(extra)
            allowed = LITTLE_S * self.rate_hz + MOST_CROWDED_SHARE * (seen + np.arange(len(kept)))
            self._refuse(rows, crowded > allowed, NOT_KEEPING_UP)
            self._crowded = crowded[-1]
            self._lines.warn(rows.line_numbers[extra.argmax()], TOO_MANY)
        return rows.values[kept]

    def _limit_gaps(self, steps_s: Times, line_numbers: NDArray[np.int64]) -> None:
        period_s = 1 / self.rate_hz
        if not len(gaps := np.flatnonzero(steps_s >= GAP_PERIODS * period_s)):
            return
        sums_s = np.cumsum(np.append(self._missing_s, steps_s[gaps] - period_s))
        self._missing_s = sums_s[-1]
        long = steps_s[gaps] > MISSING_PER_RECORDED * period_s  # no other can pass the limit
        for k, missing_s in zip(gaps[long], sums_s[1:][long], strict=True):
            with blaming(f"line {line_numbers[k]}"):
                if steps_s[k] > DAY_S:
                    raise InputError(f"{self._name} jumps by more than a day, the limit for a gap")
                check_gaps(missing_s, (self._rows_seen + k) * period_s, self.rate_hz)

    def _timed(self, batches: Iterator[Rows]) -> Iterator[Rows]:
        for rows in batches:
            if not (timed := abs(rows.values[:, 0]) < 1e30).all():
                if (lost := ~timed & np.isfinite(rows.values).any(axis=1)).any():
                    problem = "has no time; such rows are missing data"
                    self._lines.warn(rows.line_numbers[lost.argmax()], problem)
                rows = Rows(rows.values[timed], rows.line_numbers[timed])
            if len(rows.values):
                yield rows

    def _rows_within(self, stamps: Times, span_s: float) -> int:
        latest = np.fmax.accumulate(stamps)
        late = latest - np.fmin.reduce(latest) > span_s * self._per_second
        return max(len(stamps) - int(late.sum()), _rows_to_enough_times(stamps))

    def _likely_unit_s(self, stamp: float, step: float) -> float:
        """The one that gives 4 Hz to 1 kHz: units are a thousand apart, so at most one does."""
        if not step:
            return 1
        for unit_s in (1, 1e-3, 1e-6, 1e-9):
            if UNIX_YEARS_S[0] < stamp * unit_s < UNIX_YEARS_S[1] and 1e-5 < step * unit_s <= 2:
                return unit_s
        for unit_s in (1, 1e-3, 1e-6, 1e-9):
            if step * unit_s < 0.25 and (unit_s == 1 or step * unit_s > 1.01e-3):
                return unit_s
        raise self._error_at_start(
            f"steps by {step:g}, and names no unit; give --time-unit s, ms, us or ns, "
            "or --rate HZ if it counts samples"
        )

    def _refuse(self, rows: Rows, is_bad: NDArray[np.bool_], problem: str) -> None:
        if is_bad.any():
            raise InputError(f"line {rows.line_numbers[is_bad.argmax()]}: {self._name} {problem}")

    def _error_at_start(self, problem: str) -> InputError:
        return InputError(f"line {self._second_line}: {self._name} {problem}")


class _Head:
    """Looks at the first rows without using them up."""

    def __init__(self, batches: Iterator[Rows]) -> None:
        self._batches = batches
        self.rows = next(batches, Rows(np.empty((0, 1)), np.empty(0, np.int64)))

    def until(self, wanted: Callable[[Times], int]) -> Times:
        """The first stamps; `wanted` says how many, or all that it is shown if it needs more."""
        while True:
            stamps = self.rows.values[:, 0]
            count = min(wanted(stamps[:RATE_ROWS_AT_MOST]), RATE_ROWS_AT_MOST)
            if count < len(stamps) or (more := next(self._batches, None)) is None:
                break
            self.rows = joined([self.rows, more])
        if len(stamps) < 2:
            raise InputError("fewer than two rows of samples")
        return stamps[:count].copy()

    def again(self) -> Iterator[Rows]:
        return chain([self.rows], self._batches)


def _rows_to_enough_times(stamps: Times) -> int:
    enough = 1 + np.flatnonzero(np.diff(stamps))[RATE_TIMES_AT_LEAST - 1 :]
    return int(enough[0]) if len(enough) else len(stamps)


def _row_step(stamps: Times) -> float:
    """The mean step, without gaps, wraps and strays."""
    steps = np.diff(stamps)
    if not len(moves := steps[steps > 0]):
        return 0
    usual = float(np.median(moves))
    most = pause_of(steps, BURST_STEPS_AT_MOST * usual) or 2 * usual
    return float(abs(np.clip(steps, -most, most).mean()))

"""A CSV recording as a source."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from firmware.errors import InputError
from firmware.sources.csv_table import Rows, read_columns
from firmware.sources.grid import Grid, find_rate_hz
from firmware.sources.source import Block

TIME_COLUMN = "time_s"
# The rate comes from the start alone, so that a reading never depends on what follows it.
RATE_SPAN_S = 3.0
RATE_ROWS_AT_LEAST = 16
RATE_ROWS_AT_MOST = 10_000
SHORTEST_STEP_S = 1e-9
LONGEST_GAP_S = 24 * 3600


class CsvSource:
    """With `rate_hz`, the rows are taken as evenly spaced and no time column is read."""

    def __init__(self, path: Path, columns: Sequence[str], rate_hz: float | None = None) -> None:
        self._path = path
        self._chunks = read_columns(path, columns if rate_hz else [TIME_COLUMN, *columns])
        if rate_hz:
            self.sample_rate_hz = rate_hz
            self._blocks: Iterator[Block] = (rows.values for rows in self._chunks)
            return
        tables = self._with_rising_times()
        try:
            head, self.sample_rate_hz = self._find_rate(tables)
        except InputError:
            self.close()
            raise
        grid = Grid(self.sample_rate_hz, head[0, 0], len(columns))
        self._blocks = chain.from_iterable(
            grid.place(table[:, 0], table[:, 1:]) for table in chain([head], tables)
        )

    def read(self) -> Block | None:
        return next(self._blocks, None)

    def close(self) -> None:
        self._chunks.close()

    def _find_rate(self, tables: Iterator[Block]) -> tuple[Block, float]:
        """The rows that had to be read to find the sample rate, and that rate."""
        head = np.empty((0, 0))
        for table in tables:
            head = np.vstack([head, table]) if len(head) else table
            count = int(np.count_nonzero(head[:, 0] - head[0, 0] <= RATE_SPAN_S))
            count = min(max(count, RATE_ROWS_AT_LEAST), RATE_ROWS_AT_MOST)
            if count < len(head):
                break
        if len(head) < 2:
            raise InputError(f"{self._path}: fewer than two rows of samples")
        if np.median(np.diff(head[:count, 0])) < SHORTEST_STEP_S:
            raise InputError(f"{self._path}: {TIME_COLUMN} gives no usable sample rate")
        return head, find_rate_hz(head[:count, 0])

    def _with_rising_times(self) -> Iterator[Block]:
        previous_s = np.nan
        for rows in self._chunks:
            self._check_times(rows, previous_s)
            previous_s = rows.values[-1, 0]
            yield rows.values

    def _check_times(self, rows: Rows, previous_s: float) -> None:
        times_s = rows.values[:, 0]
        with np.errstate(invalid="ignore", over="ignore"):
            steps_s = np.diff(times_s, prepend=previous_s)
        for is_bad, problem in (
            (~np.isfinite(times_s), "is missing"),
            (steps_s <= 0, "does not advance (--rate HZ ignores the times)"),
            (steps_s > LONGEST_GAP_S, "jumps by more than a day"),
        ):
            if is_bad.any():
                line_number = rows.line_numbers[is_bad.argmax()]
                raise InputError(f"{self._path}: line {line_number}: {TIME_COLUMN} {problem}")

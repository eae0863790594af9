"""Turns a table's lines into numbers: a batch at once if it can, and line by line if it must."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyfilters.decimals import read_decimals
from firmware.errors import InputError
from firmware.files.tables import cells
from firmware.files.tables.blocks import Blocks
from firmware.files.tables.clock import Clock
from firmware.files.tables.lines import Lines, lines_of, text_of
from firmware.files.tables.shape import MOST_IDLE_CHARS, NO_SEPARATOR, is_value

RECENT_LINES = 16  # to compare a doubtful last line with
# Of lines without samples: more than a spreadsheet's empty rows, and quick to pass over.
MOST_IDLE_LINES, MOST_FOOTER_LINES = 1_100_000, 10_000
IDLE_LINES_A_ROW, IDLE_CHARS_A_ROW = 10, 1000  # each row earns these, so length has no limit
COMMENT_LINE = re.compile(r"\n[ \t]*[#%/]")
Voucher = Callable[[list[float], list[float]], bool]
"""Takes the last row but one and the last, and says whether the last must be whole."""


class Column(NamedTuple):
    position: int
    name: str
    unit: str
    parse: cells.Numbers | Clock

    @property
    def label(self) -> str:
        return self.name or str(self.position + 1)


class Rows(NamedTuple):
    values: NDArray[np.float64]  # NaN where a cell is missing
    line_numbers: NDArray[np.int64]


class RowReader:
    """`widths` are the counts of cells that a row may have, not counting empty ones at its end.

    `is_timed` says that the first of `columns` is the time.
    """

    def __init__(
        self,
        lines: Lines,
        separator: str,
        columns: Sequence[Column],
        widths: range,
        header: str | None,
        blocks: Blocks,
        *,
        is_timed: bool,
    ) -> None:
        self._blocks, self._is_timed = blocks, is_timed
        self._marks = {"---"}  # and any words that fill two lines running, as `No signal` does
        self._words = ""  # the footer's first line
        self._idle_lines = self._idle_chars = self._footer_lines = 0
        self._lines, self._separator, self._columns = lines, separator, columns
        self._fewest = max(widths.start, 1 + max((c.position for c in columns), default=0))
        self._most, self._header = widths.stop - 1, header
        mark = re.escape(separator)
        self._missing = re.compile(rf'(?<![^{mark}\n])(?:NA|N/A|null|"")?(?![^{mark}\n])')
        self._recent: deque[str] = deque(maxlen=RECENT_LINES)
        self._footer: tuple[int, InputError] | None = None  # harmless only if no row follows

    def read(self, *, ends_every_line: bool, voucher: Voucher | None) -> Iterator[Rows]:
        lines, first_line = self._lines, self._lines.number
        while text := lines.take_text():
            self._recent.extend(text.rsplit("\n", RECENT_LINES + 1)[-RECENT_LINES - 1 : -1])
            count = 0
            for rows in self._parse(text, first_line, lines.number):
                count = len(rows.values)
                if self._is_timed:
                    count -= int(np.isnan(rows.values[:, 0]).sum())
                yield rows
            self._limit_idle(text, lines.number - first_line, count)
            first_line = lines.number
        last = "" if cells.is_remark(lines.unfinished) else lines.unfinished
        if lines.is_cut or (last and ends_every_line):
            lines.warn(lines.number, "is cut off, and the file ends there")
        elif last and self._is_whole(last, voucher):
            yield from self._parse(last + "\n", lines.number, lines.number + 1)
        elif last:
            lines.warn(lines.number, "is cut off or may be, with no line end, and is left out")
        if self._footer:
            lines.warn(self._footer[0], "and the rest hold no numbers, and are left out")

    def _limit_idle(self, text: str, line_count: int, row_count: int) -> None:
        idle = line_count - row_count
        chars = len(text) - line_count if idle else 0
        self._idle_lines = max(0, self._idle_lines + idle - IDLE_LINES_A_ROW * row_count)
        self._idle_chars = max(0, self._idle_chars + chars - IDLE_CHARS_A_ROW * row_count)
        for count, most, what in (
            (self._idle_lines, MOST_IDLE_LINES, "lines without samples"),
            (self._idle_chars, MOST_IDLE_CHARS, "characters without samples"),
            (self._footer_lines, MOST_FOOTER_LINES, "lines of words below the rows"),
        ):
            if count > most:
                raise InputError(
                    f"line {self._lines.number - 1}: over the limit of {most:,} {what}"
                )

    def _parse(self, text: str, first_line: int, end_line: int) -> Iterator[Rows]:
        line_numbers = np.arange(first_line, end_line)
        has_points = not self._footer and set(self._decimal_marks()) == {"."}
        values = self._plain(text, len(line_numbers)) if has_points else None
        rows = self._unusual(text, line_numbers) if values is None else Rows(values, line_numbers)
        if len(rows.values):
            for column, numbers in zip(self._columns, rows.values.T, strict=True):
                if isinstance(column.parse, Clock):
                    column.parse.unwrap(numbers)
            if self._is_timed:
                self._blocks.join(rows.values[:, 0], rows.line_numbers)
            yield rows

    def _decimal_marks(self) -> list[str | None]:
        return [c.parse.mark if isinstance(c.parse, cells.Numbers) else "" for c in self._columns]

    def _width(self, line: str) -> int | None:
        """The count of its cells, if it may be a row."""
        width = len(cells.split(line, self._separator))
        return width if self._fewest <= width <= self._most and not cells.is_remark(line) else None

    def _plain(self, text: str, line_count: int) -> NDArray[np.float64] | None:
        if width := self._width(text[: text.index("\n")]):
            table = np.empty((line_count, width))
            if read_decimals(text, self._separator, table):
                positions = [column.position for column in self._columns]
                return table if positions == [*range(width)] else table.take(positions, axis=1)
        return None

    def _unusual(self, text: str, line_numbers: NDArray[np.int64]) -> Rows:
        if not all(batch := lines_of(text)):
            line_numbers = line_numbers[np.fromiter(map(bool, batch), bool)]
            batch = list(filter(None, batch))
        values = self._at_once(batch) if batch and not self._footer else None
        return self._by_line(batch, line_numbers) if values is None else Rows(values, line_numbers)

    def _at_once(self, batch: list[str]) -> NDArray[np.float64] | None:
        marks = self._decimal_marks()
        if "," in marks:
            text = "\n".join(batch)
            if self._separator == "," or "." in marks or "." in text:
                return None
            batch = text.replace(",", ".").split("\n")
        values = self._load(batch)
        if values is None and self._separator not in (cells.SPACES, NO_SEPARATOR):
            values = self._load(self._missing.sub("nan", "\n".join(batch)).split("\n"))
        if values is not None and None in marks:
            undecided = values[:, [mark is None for mark in marks]]
            return None if (undecided[np.isfinite(undecided)] % 1).any() else values
        return values

    def _load(self, batch: list[str]) -> NDArray[np.float64] | None:
        if not (width := self._width(batch[0])):
            return None
        used = {column.position: column.parse for column in self._columns}
        has_clock = any(isinstance(parse, Clock) for parse in used.values())
        if not has_clock and (plain := self._plain(text_of(batch), len(batch))) is not None:
            return plain
        # A row that is commented out fails to parse only if its first cell is in use.
        if 0 not in used and COMMENT_LINE.search("\n" + "\n".join(batch)):
            return None
        with suppress(ValueError):
            table = np.loadtxt(
                batch,
                [(f"c{k}", "f8" if k in used else "U1") for k in range(width)],
                comments=None,
                delimiter=None if self._separator == cells.SPACES else self._separator,
                converters={k: parse for k, parse in used.items() if isinstance(parse, Clock)},
                quotechar='"',
                encoding=None,
                ndmin=1,
            )
            if len(table) == len(batch):
                return np.column_stack([table[f"c{column.position}"] for column in self._columns])
        return None

    def _by_line(self, batch: list[str], line_numbers: NDArray[np.int64]) -> Rows:
        values, kept = [], []
        missing = [np.nan] * len(self._columns)
        for number, line in zip(line_numbers.tolist(), batch, strict=True):
            if self._footer and self._footer[0] == number - 1 and line == self._words:
                self._marks.add(line)
                self._footer = None
                values.append(missing)
                kept.append(number - 1)
            if line in self._marks and not self._footer:
                values.append(missing)
                kept.append(number)
                continue
            if cells.is_remark(line) or line.lstrip("\ufeff") == self._header:
                continue
            if self._blocks.is_heading(line):
                if self._blocks.note(number, line):  # a break in the samples
                    values.append(missing)
                    kept.append(number)
                continue
            row = cells.split_row(line, self._separator)
            try:
                values.append(self._numbers(row))
            except InputError as error:
                failure = InputError(f"line {number}: {error}")
                if not self._is_words(row):
                    raise (self._footer[1] if self._footer else failure) from None
                if not self._footer:
                    self._footer, self._words = (number, failure), line
                self._footer_lines += 1
                continue
            kept.append(number)
            if self._footer and any(row):
                raise self._footer[1]
        return Rows(np.array(values), np.array(kept))

    def _is_words(self, row: list[str]) -> bool:
        return not any(is_value(cell) or cell[:1].isdigit() for cell in row)

    def _numbers(self, row: list[str]) -> list[float]:
        if not any(row) or (len(row) < self._fewest and cells.is_mark(" ".join(row))):
            return [np.nan] * len(self._columns)
        if row[-1] in ("!", "?", "*"):  # one mark for all the samples after a time
            row = row + ["!"] * (self._fewest - len(row))
        if len(row) < self._fewest or any(row[self._most :]):
            raise InputError(f"{len(row)} cells, but the table has {self._most} columns")
        numbers = []
        for column in self._columns:
            try:
                numbers.append(column.parse(row[column.position]))
            except InputError as error:
                name = column.name[:30] or f"column {column.label}"
                raise InputError(f"{name} is {row[column.position][:40]!r}, {error}") from None
        return numbers

    def _is_whole(self, line: str, voucher: Voucher | None) -> bool:
        """Many programs leave out the last line end, so its absence alone shows no cut."""
        row = cells.split_row(line, self._separator)
        above = [cells.split(text, self._separator) for text in self._recent]
        above = [other for other in above if len(other) >= len(row) and any(map(is_value, other))]
        try:
            numbers = self._numbers(row)
        except InputError:
            return self._is_words(row) and len(line) > 3
        last = len(row) - 1
        parsers = [column.parse for column in self._columns if column.position == last]
        if not parsers or line.count('"') % 2:
            return not parsers
        if line.endswith(('"', " ", "!")) or not any(row) or not above:
            return True
        if isinstance(parsers[0], Clock):
            return len(row[last]) >= len(above[-1][last])
        if cells.looks_whole(row[last], [other[last] for other in above]):
            return True
        return bool(voucher and voucher(self._numbers(above[-1]), numbers))

"""Reads beat intervals from text: one column, a time and an interval, or Polar's .hrm."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError

LARGEST_BYTES = 64_000_000  # weeks of beats
TYPICAL_MS = (250, 2500)
POLAR_RR_MODE = "238"
INTERVAL_NAME = re.compile(r"(rri?|r-r|nni?|ibi|intervals?)(?![a-z])|rr_?intervals?")
TIME_NAME = re.compile(r"(t|time|timestamp|end|seconds)(?![a-z])")
FORMS = "expected an interval on each line, or a time and an interval, or a Polar .hrm file"

Line = tuple[int, str]
Table = NDArray[np.float64]


def read_intervals(path: Path) -> Table:
    """Rows of (end in s, length in ms). Without a time column, the first starts at 0."""
    try:
        lines = _lines(path)
        if lines and lines[0][1].lower() == "[params]":
            lines = _polar_lines(lines)
        return _intervals(lines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _lines(path: Path) -> list[Line]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror) from None
    if len(data) > LARGEST_BYTES:
        raise InputError(f"over {LARGEST_BYTES // 10**6} MB; {FORMS}")
    is_utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"not text; {FORMS}")
    lines = enumerate(map(str.strip, text.splitlines()), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _polar_lines(lines: list[Line]) -> list[Line]:
    section, data = "", []
    for number, line in lines:
        if line.startswith("["):
            section = line.lower()
        elif section == "[hrdata]":
            data.append((number, line.split()[0]))
        elif line.startswith("Interval=") and line.partition("=")[2].strip() != POLAR_RR_MODE:
            raise InputError(f"holds heart rates, not beat intervals (Interval={POLAR_RR_MODE})")
    return data


def _cells(line: str) -> list[str]:
    if separator := next((mark for mark in ";\t," if mark in line), None):
        return [cell.strip(' "').replace(",", ".") for cell in line.split(separator)]
    return line.split()


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _columns(header: str) -> tuple[list[int], int]:
    """Where the time (if any) and the interval are, and how many cells a line has."""
    names = _cells(header.lower())
    if len(names) > 1 and not re.search(r"[;\t,]", header):  # "RR (ms)" is one name
        names = [name for name in names if not re.fullmatch(r"[(\[].*|intervals?|ms|s", name)]
    intervals = [k for k, name in enumerate(names) if INTERVAL_NAME.match(name)]
    times = [k for k, name in enumerate(names) if TIME_NAME.match(name)]
    if not intervals:
        raise InputError(f"no column of intervals, such as rr_ms, in {header[:60]!r}; {FORMS}")
    return times[:1] + intervals[:1], len(names)


def _intervals(lines: list[Line]) -> Table:
    width = len(_cells(lines[0][1])) if lines else 0
    columns = list(range(width))
    if lines and all(math.isnan(_number(cell)) for cell in _cells(lines[0][1])):
        columns, width = _columns(lines.pop(0)[1])
    if not lines:
        raise InputError("no intervals in it")
    table = np.empty((len(lines), len(columns)))
    for row, (number, line) in enumerate(lines):
        cells = _cells(line)
        values = [_number(cells[k]) for k in columns] if len(cells) == width else []
        if not (1 <= len(values) <= 2 and all(abs(v) < 1e15 for v in values) and values[-1] > 0):
            raise InputError(f"line {number}: {line[:40]!r} is not an interval; {FORMS}")
        table[row] = values

    lengths_ms = _in_ms(table[:, -1])
    if len(columns) == 1:
        return np.column_stack([np.cumsum(lengths_ms) / 1000, lengths_ms])
    if len(stalls := np.flatnonzero(np.diff(table[:, 0]) <= 0)):
        raise InputError(f"line {lines[stalls[0] + 1][0]}: the time does not advance")
    return np.column_stack([_ends_s(table[:, 0], lengths_ms), lengths_ms])


def _in_ms(lengths: Table) -> Table:
    typical = np.median(lengths)
    for scale in (1, 1000):
        if TYPICAL_MS[0] <= typical * scale <= TYPICAL_MS[1]:
            return lengths * scale
    raise InputError(f"a typical value is {typical:g}, which is no beat interval in ms or in s")


def _ends_s(times: Table, lengths_ms: Table) -> Table:
    """The times may be in s or ms, and may mark each interval's end or its start."""
    if len(times) < 3:
        return times
    lengths_s = lengths_ms / 1000
    pace = np.median(np.diff(times) / lengths_s[1:])
    times_s = times / 1000 if pace > 100 else times
    if not 0.5 < pace / (1000 if pace > 100 else 1) < 5:
        raise InputError("the times do not advance by the intervals, in s or in ms")
    as_ends, as_starts = (
        np.median(np.abs(np.diff(times_s) - lengths)) for lengths in (lengths_s[1:], lengths_s[:-1])
    )
    return times_s + lengths_s if as_starts < as_ends / 2 - 1e-6 else times_s

"""Finds the names and units of a table's columns among the lines above its numbers."""

import re
from collections.abc import Callable
from typing import NamedTuple

from firmware.tables import cells, names
from firmware.tables.clock import DATE, is_clock
from firmware.tables.shape import NO_SEPARATOR, Shape, is_value

COMMENT_MARK = re.compile(r"^\s*(#+|%+|//) ?")
UNIT_APART = re.compile(r"\s+(?=[(\[])")


class Header(NamedTuple):
    names: list[str]  # empty where a column has none
    units: list[str]
    line: int | None  # in the head
    rows_from: int
    step_s: float | None = None  # where an oscilloscope states it, and numbers its rows


def find_header(shape: Shape, is_known: Callable[[str], bool]) -> Header:
    """Of the lines that fit the columns, the one with the most known names, or else the last."""
    rows = {k: _names_in(line, shape) for k, line in enumerate(shape.head[: shape.first_row])}
    ranks = []
    for k, row in rows.items():
        known = sum(1 for name in row if name and (is_known(name) or names.is_anonymous(name)))
        if _fits(row, shape) and (known > (len(row) > 1) or not cells.is_remark(shape.head[k])):
            ranks.append((not _is_units(row), known, k))
    if not ranks:
        return Header([""] * shape.width, [""] * shape.width, None, shape.first_row)
    line = max(ranks)[-1]
    width = max(shape.width, len(rows[line]))
    found = _padded(rows[line], width)
    units = [names.parts_of(name)[1] for name in found]
    rows_from, step_s = line + 1, None
    for k in range(line + 1, shape.first_row):
        row = _padded(rows[k], width)
        if _is_data([row[column] for column in shape.filled] or row, shape.head[k]):
            break
        rows_from = k + 1
        units = [unit or _unit_in(cell) for unit, cell in zip(units, row, strict=False)]
        if "Increment" in found and (step := cells.number_in(row[found.index("Increment")])):
            step_s = cells.Numbers(".", "")(step[1])
    return Header(found, units, line, rows_from, step_s)


def _names_in(line: str, shape: Shape) -> list[str]:
    line = COMMENT_MARK.sub("", line) if cells.is_remark(line) else line
    if shape.separator == NO_SEPARATOR:
        return cells.split(line.rstrip(",;\t"), NO_SEPARATOR)
    if shape.separator != cells.SPACES:
        row = cells.split(line, shape.separator)
        return row if len(row) > 1 else _spaced_names(line, shape)
    return _spaced_names(line, shape)


def _spaced_names(line: str, shape: Shape) -> list[str]:
    """Between spaces, `Time (s)` is one name, and a date and a time are two cells."""
    row = cells.split(line, cells.SPACES)
    for other in (
        re.split(r"\s*[,;\t]\s*|\s{2,}", line.strip()),
        cells.split(UNIT_APART.sub("", line), cells.SPACES),
    ):
        if len(row) != shape.width and len(other) in (shape.width, shape.width - 1):
            row = other
    if len(row) == shape.width - 1 and shape.first_row < len(shape.head):
        first = cells.split(shape.head[shape.first_row], shape.separator)
        for k, cell in enumerate(first[:-1]):
            if DATE.fullmatch(cell) and is_clock(first[k + 1]):
                return [*row[:k], "date", *row[k:]]
    return row


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _fits(row: list[str], shape: Shape) -> bool:
    """A title is too short to name the columns, and a setting has a value in it."""
    columns = shape.filled or list(range(len(row)))
    given = [k for k in columns if k < len(row) and not cells.is_missing(row[k])]
    values = [k for k in given if is_value(row[k]) and row[k] != str(k)]
    if values or row[0].lower().startswith("sep="):
        return False
    if shape.separator == cells.SPACES and shape.filled:
        return len(row) == shape.width
    return 2 * len(given) > len(columns) or (len(given) > 0 and not row[0])


def _is_units(row: list[str]) -> bool:
    given = [cell for cell in row if not cells.is_missing(cell)]
    return 2 * sum(map(names.is_unit, given)) > len(given)


def _is_data(row: list[str], line: str) -> bool:
    """Below the names, a row of missing samples is data, and one of units is not."""
    if cells.is_remark(line):
        return False
    if all(map(cells.is_missing, row)):
        return True
    return any(map(is_value, row)) or (len(row) == 1 and not names.is_unit(row[0]))


def _unit_in(cell: str) -> str:
    return names.parts_of(cell)[1] if names.is_unit(cell) else ""

"""Messages on standard output: a table to read, or JSON lines or CSV with every key."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import msgspec

FORMATS = ("table", "jsonl", "csv")


class Layout(NamedTuple):
    """A kind of message, and its table."""

    kind: type[msgspec.Struct]
    row: str
    headings: Sequence[str]
    cells: Callable[[Any], Sequence[object]]


class Printer:
    """The header waits for the first message, so that refused input prints nothing."""

    def __init__(self, layout: Layout, form: str, *, flushes: bool = True) -> None:
        self._layout, self._form, self._flushes = layout, form, flushes
        self._has_begun = False

    def __call__(self, message: msgspec.Struct) -> None:
        self.begin()
        if self._form == "table":
            line = self._layout.row.format(*self._layout.cells(message)).rstrip()
        elif self._form == "csv":
            line = ",".join(map(_csv_cell, _values(message)))
        else:
            line = msgspec.json.encode(message).decode()
        print(line, flush=self._flushes)

    def begin(self) -> None:
        if not self._has_begun and self._form == "table":
            print(self._layout.row.format(*self._layout.headings))
        elif not self._has_begun and self._form == "csv":
            print(",".join(_columns(self._layout.kind)))
        self._has_begun = True


def figure_text(figure: object) -> str:
    return "-" if figure is None else str(figure)


def _columns(kind: type[msgspec.Struct], prefix: str = "") -> Iterator[str]:
    """The keys of an object within the message get its name in front."""
    for field in msgspec.structs.fields(kind):
        if isinstance(field.type, type) and issubclass(field.type, msgspec.Struct):
            yield from _columns(field.type, f"{prefix}{field.name}_")
        else:
            yield prefix + field.name


def _values(message: msgspec.Struct) -> Iterator[object]:
    for value in msgspec.structs.astuple(message):
        yield from _values(value) if isinstance(value, msgspec.Struct) else [value]


def _csv_cell(value: object) -> str:
    if isinstance(value, tuple):
        return f'"{msgspec.json.encode(value).decode()}"'
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)

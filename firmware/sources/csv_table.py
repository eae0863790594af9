"""Streams named columns of numbers from a CSV file, plain or gzipped."""

import csv
import gzip
import io
import logging
import re
import zlib
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError

CHUNK_CHARS = 65_536  # also the longest line
GZIP_MAGIC = b"\x1f\x8b"
EMPTY_CELL = re.compile(r"^(?=,)|(?<=,)(?=,|$)", re.MULTILINE)

log = logging.getLogger(__name__)


class Rows(NamedTuple):
    values: NDArray[np.float64]  # an empty cell is NaN
    line_numbers: NDArray[np.int64]


def read_columns(path: Path, names: Sequence[str]) -> Generator[Rows, None, None]:
    """Yields the named columns in chunks of at least one row. Blank lines are skipped."""
    parser = None
    line_number = 1
    for chunk in whole_lines(path):
        if parser is None:
            header, _, chunk = chunk.partition("\n")
            parser = _Parser(path, header, names)
            line_number += 1
        rows = parser.parse(chunk, line_number)
        line_number += chunk.count("\n")
        if len(rows.values):
            yield rows
    if parser is None:
        raise InputError(f"{path}: the file is empty")


def whole_lines(path: Path) -> Iterator[str]:
    """Chunks of text that end with a line end, except for an unfinished last line."""
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_MAGIC) else file
            with io.TextIOWrapper(stream, encoding="utf-8-sig", errors="replace") as text:
                rest = ""
                while chunk := text.read(CHUNK_CHARS):
                    if "\0" in chunk:
                        raise InputError(f"{path}: not a CSV file in UTF-8 text")
                    lines, line_end, rest = (rest + chunk).rpartition("\n")
                    if len(rest) > CHUNK_CHARS:
                        raise InputError(f"{path}: a line is over {CHUNK_CHARS} characters long")
                    if line_end:
                        yield lines + line_end
                if rest:
                    yield rest
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


class _Parser:
    def __init__(self, path: Path, header: str, names: Sequence[str]) -> None:
        self._path = path
        self._header = [cell.lower() for cell in split_cells(header)]
        for name in names:
            if (count := self._header.count(name)) != 1:
                raise InputError(
                    f"{path}: line 1: {'more than one' if count else 'no'} column {name!r} in "
                    f"{header[:60]!r}; the header needs {','.join(names)}"
                )
        self._columns = [self._header.index(name) for name in names]

    def parse(self, chunk: str, first_line: int) -> Rows:
        if chunk.strip() and chunk.count(",") == chunk.count("\n") * (len(self._header) - 1):
            with suppress(ValueError):
                return self._parse_at_once(chunk, first_line)
            with suppress(ValueError):
                return self._parse_at_once(EMPTY_CELL.sub("nan", chunk), first_line)
        return self._parse_by_line(chunk, first_line)

    def _parse_at_once(self, chunk: str, first_line: int) -> Rows:
        values = np.loadtxt(
            io.StringIO(chunk), delimiter=",", usecols=self._columns, comments=None, ndmin=2
        )
        if len(values) != chunk.count("\n"):
            raise ValueError("blank lines would put the line numbers out")
        return Rows(values, first_line + np.arange(len(values)))

    def _parse_by_line(self, chunk: str, first_line: int) -> Rows:
        """The slow way, for a chunk with something odd in it: this one can name the line."""
        values, line_numbers = [], []
        for line_number, line in enumerate(chunk.split("\n"), first_line):
            if not line.strip():
                continue
            try:
                values.append(self._numbers(line))
                line_numbers.append(line_number)
            except ValueError as error:
                if chunk.endswith("\n"):
                    raise InputError(f"{self._path}: line {line_number}: {error}") from None
                log.warning("%s: line %d is cut off, and left out", self._path, line_number)
        return Rows(np.array(values), np.array(line_numbers))

    def _numbers(self, line: str) -> list[float]:
        cells = split_cells(line)
        if len(cells) != len(self._header):
            raise ValueError(f"{len(cells)} cells, but the header has {len(self._header)}")
        numbers = []
        for column in self._columns:
            try:
                numbers.append(float(cells[column] or "nan"))
            except ValueError:
                name, cell = self._header[column], cells[column][:30]
                raise ValueError(f"{name} is {cell!r}, which is not a number") from None
        return numbers


def split_cells(line: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True))]

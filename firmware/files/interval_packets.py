"""Unpacks cells that hold all the intervals of a Bluetooth packet: none, one or several."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from firmware.files.tables import cells, names
from firmware.files.tables.lines import Lines, lines_of, text_of
from firmware.files.tables.shape import NO_SEPARATOR, is_value
from firmware.files.tables.stream import Stream
from firmware.files.tables.table import Hints

HEAD_LINES = 200
MOSTLY = 0.9
POSSIBLE_MS = (200, 4000)
NEIGHBOURS_RATIO = 1.25  # successive beats are typically nearer; a number and its decimals are not
BRACKETS = "[](){}\"' "
ENCLOSED = re.compile(r'"[^"]*"|\[[^]]*]')
BETWEEN = re.compile(r"(?:[;|/\\:_&+ \t]|, |(?<=\d)-)+(?!m?s)")
NUMBER = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:m?s)?")
THOUSANDS = re.compile(r"[1-9]\d?[ ,]\d{3}(?:\.\d+)?")


class PacketLines(Lines):
    """Leaves a cell's first interval in its line, for the table reader, and the rest in `more`."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream)
        self.more: dict[int, list[str]] = {}  # by line number
        self._layout: Layout | None = None

    def find_layout(self, hints: Hints) -> "Layout":
        """Unpacking starts here."""
        self._layout = Layout(super().peek(HEAD_LINES), hints)
        return self._layout

    def peek(self, count: int) -> list[str]:
        return self._unpacked(super().peek(count), self.number)

    def take_text(self) -> str:
        if batch := lines_of(super().take_text()):
            return text_of(self._unpacked(batch, self.number - len(batch)))
        last = self.unfinished
        self.unfinished = self._unpacked([last], self.number)[0]
        if self.unfinished != last and not last.endswith(tuple(BRACKETS)):
            is_open = last.count('"') % 2 or last.count("[") > last.count("]")
            more = self.more.get(self.number)
            self.is_cut |= bool(is_open or (more and not _are_intervals(more)))
        return ""

    def _unpacked(self, lines: list[str], first: int) -> list[str]:
        if not self._layout:
            return lines
        unpacked = []
        for number, line in enumerate(lines, first):
            text, more = self._layout.unpack(line)
            unpacked.append(text)
            if more:
                self.more[number] = more
        return unpacked


class Layout:
    """Where the intervals stand in a line, as the first lines show."""

    def __init__(self, head: list[str], hints: Hints) -> None:
        first = next((k for k, line in enumerate(head) if _is_row(line)), len(head))
        self.heading = [line for line in head[:first] if line.strip()]
        rows = list(filter(_is_row, head[first:]))
        self.separator, self._width, self.columns = _find_columns(self.heading, rows, hints)
        self.rows = [cells.split(line, self.separator) for line in rows]
        self._may_be_short = sum(len(row) == self.columns.start for row in self.rows) > 1

        # 757,750 may be two intervals or one, and a cell too many may be a slip.
        held = [pieces for row in self.rows if (pieces := self._pieces(row))]
        split = [_words(x, commas=True) for x in held if _words(x, commas=True) != _words(x)]
        is_mixed = len(split) < MOSTLY * len(held) or any(len(x) > 2 for x in split)
        self._commas_part = _mostly_intervals(split) and (is_mixed or _are_neighbours(split))
        self._commas_shown = self._commas_part and bool(split)
        self.is_overruled = self._commas_shown and not is_mixed and hints.decimal == "comma"
        if self.is_overruled:
            self._commas_part = self._commas_shown = False
        spilt = [self._pieces(row) for row in self.rows if any(row[self._width :])]
        self._may_spill = _mostly_intervals(list(map(_words, spilt)))

    def unpack(self, line: str) -> tuple[str, list[str]]:
        """The line with one interval at most, and the others."""
        at, row = self.columns.start, line.split(self.separator)
        is_plain = len(row) == self._width and len(self.columns) == 1 and '"' not in line
        if (is_plain and row[at].replace(".", "", 1).isdigit()) or cells.is_remark(line):
            return line, []
        row = cells.split(line, self.separator)
        if len(row) < at + (not self._may_be_short) or line in self.heading:
            return line, []
        words = self._intervals_in(pieces := self._pieces(row))
        if words is None or (len(row) == self._width and pieces == words == row[at : at + 1]):
            return line, []
        if any(row[self._width :]) and not (self._may_spill and _are_intervals(words)):
            return line, []
        after = row[self.columns.stop + max(0, len(row) - self._width) :]
        row = [*row[:at], *(words[:1] or [""]), *[""] * (len(self.columns) - 1), *after]
        quoted = (f'"{x}"' if not x or self.separator in x else x for x in row)
        return self.separator.join(quoted), words[1:]

    def _pieces(self, row: list[str]) -> list[str]:
        """The intervals' cells. Without quotes, a packet spills into further ones."""
        stop = self.columns.stop + max(0, len(row) - self._width)
        return [cell for cell in row[self.columns.start : stop] if not cells.is_missing(cell)]

    def _intervals_in(self, pieces: list[str]) -> list[str] | None:
        if any(THOUSANDS.fullmatch(piece) for piece in pieces):
            return pieces
        if any(is_value(piece) and not cells.number_in(piece) for piece in pieces):
            return None  # a date or a time of day
        words = _words(pieces, commas=True)
        if not (self._commas_shown or (self._commas_part and _are_intervals(words))):
            words = _words(pieces)
        if len(words) > 1 and not any(_are_intervals([word]) for word in words):
            return None
        return words if all(map(NUMBER.fullmatch, words)) else None


def is_interval(name: str) -> bool:
    return names.role_of(name) == "interval"


def _is_row(line: str) -> bool:
    words = [] if cells.is_remark(line) else re.findall(r"[^,;|\s\"'\[\]()]+", line[:1000])
    values = sum(word[0].isdigit() or is_value(word) for word in words)
    is_heading = any(map(is_interval, words)) or re.search(r"(?<!\d)1 ?/ ?1024", line)
    return values > 0 and not is_heading and 3 * values >= len(words)


def _find_columns(heading: list[str], rows: list[str], hints: Hints) -> tuple[str, int, range]:
    """The separator, the number of columns, and those that hold intervals."""
    bare = [ENCLOSED.sub("0", row).strip(" ") for row in rows]
    marks = [m for m in "\t;|, " if sum(m in row for row in bare) > MOSTLY * len(rows)]
    given = next((name for name, _ in hints.signals()), None)
    for line in reversed(heading):
        for mark in marks:
            row = cells.split(line.lstrip("#% "), mark) if mark != cells.SPACES else []
            found = [k for k, name in enumerate(row) if is_interval(name)]
            if given:
                found = names.called(given, [(name, k + 1) for k, name in enumerate(row)])
            if found and len(row) > 1:
                stems = {re.sub(r"\d", "", row[k]) for k in found}  # rr1, rr2, rr3
                is_run = len(stems) == 1 and found[-1] - found[0] == len(found) - 1
                is_run &= not any("1024" in row[k] for k in found[1:]) or "1024" in row[found[0]]
                return mark, len(row), range(found[0], found[-1 if is_run else 0] + 1)
    firsts = [re.split(r"[,;|\s]", row)[0] for row in bare]
    rises = sum((len(a), a) < (len(b), b) for a, b in pairwise(firsts))
    if not marks or (_are_intervals(firsts) and rises < 0.7 * (len(rows) - 1)):
        return NO_SEPARATOR, 1, range(1)
    widths = sorted(len(cells.split(row, marks[0])) for row in bare)
    width = max(2, widths[len(widths) // 10])
    at = min(int(given), width) if given and given.isdecimal() and int(given) else width
    return marks[0], width, range(at - 1, at)


def _words(pieces: list[str], *, commas: bool = False) -> list[str]:
    texts = (piece.replace(",", " ") if commas else piece for piece in pieces)
    words = (word.strip(BRACKETS + ",") for text in texts for word in BETWEEN.split(text))
    return [word for word in words if word]


def _sizes(words: Sequence[str]) -> list[float]:
    numbers = map(NUMBER.fullmatch, words)
    return [float(number[1].replace(",", ".")) if number else -1 for number in numbers]


def _are_intervals(words: Sequence[str]) -> bool:
    low, high = POSSIBLE_MS
    sizes = [size for word, size in zip(words, _sizes(words), strict=True) if word != "0"]
    scales = (1, 1000) if any("." in word or "," in word for word in words) else (1,)
    is_possible = any(all(low <= size * scale <= high for size in sizes) for scale in scales)
    return is_possible and bool(sizes) and (words[0] != "0" or len(sizes) > 1)


def _mostly_intervals(packets: list[list[str]]) -> bool:
    return sum(map(_are_intervals, packets)) >= MOSTLY * len(packets)


def _are_neighbours(packets: list[list[str]]) -> bool:
    ratios = [max(sizes) / max(min(sizes), 1e-3) for sizes in map(_sizes, packets)]
    return not ratios or median(ratios) < NEIGHBOURS_RATIO

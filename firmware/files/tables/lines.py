"""Decodes a stream into numbered lines, a batch at a time."""

import codecs
import io
import logging
import re
from collections.abc import Callable, Iterable, Iterator

from firmware.errors import InputError
from firmware.files.tables.stream import Stream
from firmware.text_encoding import TELLING_BYTES, encoding_of

LONGEST_LINE_CHARS = 65_536  # bounds memory on a file that is not a table
LONGEST_QUOTED_CHARS = 4096  # of a cell with line ends in it
LONGEST_PADDING_CHARS = 256_000_000
DOS_END = "\x1a"
OTHER_FORMATS = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"BZh9": "packed with bzip2; unpack it",
    b"\xfd7zXZ": "packed with xz; unpack it",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it",
}
QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?![\n,;\t])(?:[^"]|"")*+"(?=[,;\t\n])')
OPEN_CELL = re.compile(r'(?<![^,;\t\n])"[^"\n,;\t][^"]*\Z')

log = logging.getLogger(__name__)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Digits are the same in every code page, so the choice affects names and units only."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


class Lines:
    """A last line without a line end is kept apart, in `unfinished`."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.number = 1  # of the next line to be taken
        self.unfinished = ""
        self.is_cut = False  # the file shows that it was cut short; known at the end
        self._waiting: list[str] = []
        self._warned: set[str] = set()
        self._texts = self._split()

    def peek(self, count: int) -> list[str]:
        while len(self._waiting) < count and (text := next(self._texts, "")):
            self._waiting += lines_of(text)
        return self._waiting[:count]

    def skip(self, count: int) -> None:
        self.number += len(self.peek(count))
        del self._waiting[:count]

    def take(self) -> list[str]:
        """The next batch, which is empty only at the end."""
        return lines_of(self.take_text())

    def take_text(self) -> str:
        """The same in one piece, with the line ends."""
        text, self._waiting = text_of(self._waiting) or next(self._texts, ""), []
        self.number += text.count("\n")
        return text

    def rewrite(self, change: Callable[[str], str]) -> None:
        """Passes every line that has not been taken through `change`, once and in order."""

        def changed(texts: Iterator[str]) -> Iterator[str]:
            for text in texts:
                yield text_of(map(change, lines_of(text)))
            self.unfinished = change(self.unfinished)

        self._waiting = list(map(change, self._waiting))
        self._texts = changed(self._texts)

    def warn(self, line_number: int, problem: str) -> None:
        """Once for each kind of problem."""
        if problem not in self._warned:
            self._warned.add(problem)
            log.warning("%s: line %d %s", self.stream.name, line_number, problem)

    def _split(self) -> Iterator[str]:
        rest, padded = "", 0
        for text in self._decode():
            text, nul, padding = ("\0" * self.is_cut + text).partition("\0")
            self.is_cut = bool(nul)
            whole, rest = _whole_lines(rest + text)
            if (at := _first_long_line(whole, rest)) is not None:
                raise self._error(at, f"over {LONGEST_LINE_CHARS} characters long")
            if padding.count("\0") < len(padding):
                problem = "NUL bytes: the file is damaged, or is not text"
                raise self._error(whole.count("\n"), problem)
            if (padded := padded + len(padding)) > LONGEST_PADDING_CHARS:
                raise self._error(0, "NUL bytes, over the limit of 256 MB at a file's end")
            if whole:
                yield whole
            # An endless device of zeros is no padded file.
            if nul and not rest and self.number + len(self._waiting) == 1:
                raise self._error(0, "NUL bytes: the file is damaged, or is not text")
        *batch, self.unfinished = rest.rstrip(DOS_END).split("\n")
        self.is_cut |= self.stream.is_cut
        if batch:
            yield text_of(batch)

    def _decode(self) -> Iterator[str]:
        start = self.stream.peek(TELLING_BYTES)
        for magic, what in OTHER_FORMATS.items():
            if start.startswith(magic):
                raise InputError(f"it is {what}")
        characters = codecs.getincrementaldecoder(encoding_of(start))("windows-1252")
        decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        while piece := self.stream.read():
            yield decoder.decode(piece)
        if characters.getstate()[0].strip(b"\0"):  # half a character
            self.stream.is_cut = True
        characters.reset()
        yield decoder.decode(b"", final=True)

    def _error(self, lines_on: int, problem: str) -> InputError:
        return InputError(f"line {self.number + len(self._waiting) + lines_on}: {problem}")


def lines_of(text: str) -> list[str]:
    """Each line of the text must be ended."""
    lines = text.split("\n")
    lines.pop()
    return lines


def text_of(lines: Iterable[str]) -> str:
    return "\n".join([*lines, ""])


def _first_long_line(whole: str, rest: str) -> int | None:
    """Such a line covers one of these stretches, and looking for that is quicker than splitting."""
    stretch = LONGEST_LINE_CHARS // 2
    if len(rest) <= LONGEST_LINE_CHARS and all(
        whole.find("\n", start, start + stretch) >= 0 for start in range(0, len(whole), stretch)
    ):
        return None
    lines = [*lines_of(whole), rest]
    return next((k for k, line in enumerate(lines) if len(line) > LONGEST_LINE_CHARS), None)


def _whole_lines(text: str) -> tuple[str, str]:
    """The finished lines and the rest. A row with line ends inside quotes becomes one line."""
    end = text.rfind("\n") + 1
    if '"' not in text or "\n" not in "".join(text[:end].split('"')[1::2]):
        return text[:end], text[end:]
    if opened := OPEN_CELL.search(text, max(0, end - LONGEST_QUOTED_CHARS), end):
        end = text.rfind("\n", 0, opened.start()) + 1
    # NUL stands in for each inner line end, which comes back as a blank line to keep the count.
    marked = QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\0"), text[:end])
    rows = (row.replace("\0", " ") + "\n" * (1 + row.count("\0")) for row in marked.split("\n"))
    return "".join(rows)[:-1], text[end:]

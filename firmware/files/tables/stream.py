"""The bytes of a file or of standard input, gunzipped if need be."""

import os
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from firmware.errors import InputError

STANDARD_INPUT = Path("-")
PIECE_BYTES = 262_144  # NumPy's cost for each batch is then small; a pipe gives less
GZIP_MAGIC = b"\x1f\x8b"
GZIP_WINDOW = 16 + zlib.MAX_WBITS  # 16 asks zlib for a gzip header
GZIP_ENDING_BYTES = 16  # more than the zeros that a whole member can end in


def name_of(path: Path) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


class Stream:
    """Reads forwards only, and hands on what a pipe has without waiting for more."""

    def __init__(self, path: Path) -> None:
        self.name = name_of(path)
        self.is_cut = False  # gzip data that stops short; known at the end
        is_named = path != STANDARD_INPUT
        try:
            self._file = open(path if is_named else 0, "rb", 0, closefd=is_named)  # noqa: SIM115
        except OSError as error:
            raise InputError(error.strerror) from None
        self._size, self._consumed = os.fstat(self._file.fileno()).st_size, 0
        self._waiting = b""
        self._pieces = self._unpacked()

    @property
    def fraction_read(self) -> float | None:
        return self._consumed / self._size if self._size else None

    def peek(self, count: int) -> bytes:
        """Fewer than `count` bytes only at the end."""
        while len(self._waiting) < count and (piece := next(self._pieces, b"")):
            self._waiting += piece
        return self._waiting[:count]

    def take(self, count: int) -> bytes:
        taken = self.peek(count)
        self._waiting = self._waiting[count:]
        return taken

    def read(self) -> bytes:
        """The next piece, which is empty only at the end."""
        return self.take(len(self._waiting)) or next(self._pieces, b"")

    def close(self) -> None:
        self._file.close()

    def _read_file(self) -> bytes:
        try:
            piece = self._file.read(PIECE_BYTES) or b""
        except OSError as error:
            raise InputError(error.strerror) from None
        self._consumed += len(piece)
        return piece

    def _unpacked(self) -> Iterator[bytes]:
        first = self._read_file()
        if first == GZIP_MAGIC[:1]:
            first += self._read_file()
        pieces = chain([first], iter(self._read_file, b""))
        try:
            yield from filter(None, self._gunzip(pieces)) if first[:2] == GZIP_MAGIC else pieces
        except zlib.error as error:
            raise InputError(f"the gzip data is damaged ({error})") from None

    def _gunzip(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Holds back zeros at the end, because a power cut's padding inflates to made-up text."""
        member = zlib.decompressobj(GZIP_WINDOW)
        zeros = 0
        for piece in pieces:
            if not (solid := piece.rstrip(b"\0")):
                zeros += len(piece)
                continue
            data = bytes(0 if member.eof else zeros) + solid
            zeros = len(piece) - len(solid)
            while True:
                if member.eof:
                    if not (data := data.lstrip(b"\0")):
                        break
                    member = zlib.decompressobj(GZIP_WINDOW)
                yield (inflated := member.decompress(data, PIECE_BYTES))
                data = member.unused_data if member.eof else member.unconsumed_tail
                if not data and not inflated:
                    break
        try:
            ending = b"" if member.eof else member.decompress(bytes(min(zeros, GZIP_ENDING_BYTES)))
        except zlib.error:
            ending = b""
        self.is_cut = not member.eof
        if member.eof:  # so the checksum vouches for those zeros
            yield ending

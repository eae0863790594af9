"""What every emulator has: a board that it shares with child processes, and their environment."""

import ctypes
import mmap
import os
import tempfile
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Generic, Self, TypeVar

Layout = TypeVar("Layout", bound=ctypes.Structure)
Value = TypeVar("Value")


def map_board(layout: type[Layout], path: Path) -> Layout:
    with path.open("r+b") as file:
        return layout.from_buffer(mmap.mmap(file.fileno(), ctypes.sizeof(layout)))


class Emulator:
    """The board is the emulator's state, mapped from a file that holds `board` and then `tail`.

    A child finds that file by the environment variable `variable`.
    """

    def __init__(self, variable: str, board: ctypes.Structure, tail: bytes = b"") -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="bedside-rig-")
        self.folder = Path(self._temporary.name)
        self._path = self.folder / "board"
        self._path.write_bytes(bytes(board) + tail)
        self._board = map_board(type(board), self._path)
        self._variables = {variable: str(self._path)}
        self._library: Path | None = None
        self._has_module = False

    def environment(self, base: Mapping[str, str] = os.environ) -> dict[str, str]:
        """`base`, plus what makes a child find this emulator."""
        environment = {**base, **self._variables}
        if self._library:
            environment["LD_PRELOAD"] = f"{base.get('LD_PRELOAD', '')} {self._library}".strip()
        if self._has_module:
            folders = filter(None, [str(self.folder), base.get("PYTHONPATH")])
            environment["PYTHONPATH"] = os.pathsep.join(folders)
        return environment

    def close(self) -> None:
        self._temporary.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _preload_library(self) -> Path:
        """Children load what is built from preload/, by a link: LD_PRELOAD cannot hold a space."""
        library = find_spec("hw.emulators.libspibus")
        if library is None or library.origin is None:
            raise FileNotFoundError("the emulated SPI bus is not built: install bedside again")
        self._library = self.folder / "libspibus.so"
        self._library.symlink_to(Path(library.origin).resolve())
        return self._library

    def _replace_module(self, path: str, fake: str) -> None:
        """Children that import the module at `path` get this package's file `fake`."""
        (self.folder / path).symlink_to(Path(__file__).with_name(fake))
        self._has_module = True


class BoardField(Generic[Value]):
    """An emulator's attribute that is its board's field of the same name."""

    def __init__(self, convert: Callable[[int], Value]) -> None:
        self._convert = convert

    def __set_name__(self, owner: type[Emulator], name: str) -> None:
        self._name = name

    def __get__(self, emulator: Emulator, owner: type[Emulator]) -> Value:
        return self._convert(getattr(emulator._board, self._name))

    def __set__(self, emulator: Emulator, value: Value) -> None:
        setattr(emulator._board, self._name, value)

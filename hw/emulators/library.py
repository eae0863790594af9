"""Finds the library that is built from preload/."""

from importlib.util import find_spec
from pathlib import Path


def link_library(folder: Path) -> Path:
    """A link to it in `folder`: LD_PRELOAD cannot hold a space, and the package's path may."""
    library = find_spec("hw.emulators.libspibus")
    if library is None or library.origin is None:
        raise FileNotFoundError("the emulated SPI bus is not built: install bedside again")
    link = folder / "libspibus.so"
    link.symlink_to(Path(library.origin).resolve())
    return link

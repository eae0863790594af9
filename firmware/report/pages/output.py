"""Puts a page on disk, whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmware.errors import InputError


def check_writable(path: Path) -> None:
    """For before a long job. It tries, since permissions alone do not tell."""
    with _blaming(path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(path):
            with _draft_of(path) as draft:
                draft.touch()


def write_whole(path: Path, text: str) -> None:
    """Whatever was at `path` stays until all of the text is on disk."""
    with _blaming(path):
        if _is_stream(path):
            path.write_text(text, encoding="utf-8")
            return
        with _draft_of(path) as draft:
            with draft.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(os.path.realpath(path))


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, must not be replaced by a file."""
    return path.exists() and not os.path.isfile(os.path.realpath(path))


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    # In a folder of its own, so that it has the real name and the usual permissions.
    target = Path(os.path.realpath(path))
    with tempfile.TemporaryDirectory(prefix=".bedside-", dir=target.parent) as folder:
        yield Path(folder, target.name)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

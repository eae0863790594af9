"""A new file that grows in batches, each of them synced, by a thread of its own."""

import gzip
import os
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from firmware.errors import InputError


class DurableFile:
    """A name that ends in .gz makes each batch a gzip member, so the file is whole after each.

    A failed write is raised, as OSError, by a later `append` or by `close`. The file then ends
    with the last batch that fitted.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._fd = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            raise InputError(f"{path}: exists already; choose another name") from None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        self._thread = ThreadPoolExecutor(1, "recorder")
        self._writes: deque[Future[None]] = deque()
        # Written by the thread.
        self._size = 0
        self._has_failed = False

    def append(self, text: str) -> None:
        """Never waits for the disk."""
        while self._writes and self._writes[0].done():
            self._writes.popleft().result()
        self._writes.append(self._thread.submit(self._write, text.encode()))

    def close(self) -> None:
        """A file that never got a batch is removed, which frees its name for the next try."""
        self._thread.shutdown()
        os.close(self._fd)
        if not self._size:
            self.path.unlink(missing_ok=True)
        while self._writes:
            self._writes.popleft().result()

    def _write(self, batch: bytes) -> None:
        if self._has_failed:  # what follows a hole would be worse than nothing
            return
        if self.path.suffix.lower() == ".gz":
            batch = gzip.compress(batch, mtime=0)
        try:
            written = 0
            while written < len(batch):
                written += os.write(self._fd, batch[written:])
            os.fdatasync(self._fd)
        except OSError as error:
            self._has_failed = True
            with suppress(OSError):
                os.ftruncate(self._fd, self._size)
            outcome = "what was recorded until then is kept" if self._size else "nothing is kept"
            raise OSError(f"{self.path}: {error.strerror}; {outcome}") from None
        if not self._size:
            _sync_folder(self.path.parent)
        self._size += len(batch)


def _sync_folder(folder: Path) -> None:
    """Otherwise a power cut could lose the file's name. Not every file system allows it."""
    with suppress(OSError):
        fd = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(fd)
        finally:
            os.close(fd)

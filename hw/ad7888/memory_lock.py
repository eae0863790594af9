"""Keeps what a real-time thread touches in RAM.

mlockall(2) would pull in every library and every thread's stack, and need a limit to match.
"""

import ctypes
import errno
import os
from collections.abc import Iterable
from pathlib import Path

MLOCK_ONFAULT = 1  # a page is locked once it is used, so resident memory does not grow

Region = tuple[int, int]  # address, and size in bytes

_libc = ctypes.CDLL(None, use_errno=True)


def lock(regions: Iterable[Region]) -> None:
    """Raises OSError, usually for want of a higher RLIMIT_MEMLOCK."""
    if not hasattr(_libc, "mlock2"):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))
    for address, size in regions:
        if _libc.mlock2(ctypes.c_void_p(address), ctypes.c_size_t(size), MLOCK_ONFAULT):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def unlock(regions: Iterable[Region]) -> None:
    for address, size in regions:
        _libc.munlock(ctypes.c_void_p(address), ctypes.c_size_t(size))


def library_regions(*name_starts: str) -> list[Region]:
    """Where these libraries are mapped. Even without swap, the kernel may drop their pages."""
    regions = []
    for line in Path("/proc/self/maps").read_text(errors="replace").splitlines():
        span, access, *_ = line.split()
        if access.startswith("r") and line.rpartition("/")[2].startswith(name_starts):
            start, end = (int(address, 16) for address in span.split("-"))
            regions.append((start, end - start))
    return regions

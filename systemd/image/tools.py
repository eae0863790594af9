"""What every step of the build uses: its folders, other programs, and the cache."""

import hashlib
import os
import shutil
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from systemd.layout import PROJECT

BUILD = PROJECT / "build" / "arm64"
# Each program, and the Debian package that has it.
PROGRAMS = {
    "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    "cpio": "cpio",
    "depmod": "kmod",
    "fdtput": "device-tree-compiler",
    "mcopy": "mtools",
    "mke2fs": "e2fsprogs",
    "mkfs.vfat": "dosfstools",
    "mmdebstrap": "mmdebstrap",
    "sfdisk": "fdisk",
    "systemd-sysusers": "systemd",
    "xz": "xz-utils",
}


class BuildError(Exception):
    """The message says what to do."""


def require(*programs: str) -> None:
    if missing := [PROGRAMS[program] for program in programs if not shutil.which(program)]:
        raise BuildError(f"run `sudo apt install --no-install-recommends {' '.join(missing)}`")
    if os.geteuid():
        raise BuildError("run this as root: the files of a system have many owners")


def run(*command: object, **options: Any) -> str:
    """Its standard output. Standard error passes through."""
    words = [str(word) for word in command]
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, **options)
    if done.returncode:
        raise BuildError(f"{done.stdout[-4000:]}{' '.join(words)} exited with {done.returncode}")
    return str(done.stdout)


def empty_folder(folder: Path) -> Path:
    remove(folder)
    folder.mkdir(parents=True)
    return folder


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def cached(folder: Path, inputs: Iterable[object], fill: Callable[[Path], None]) -> Path:
    """Has `fill` make the folder, unless it did so to the end from the same inputs."""
    key = hashlib.sha256(repr(list(inputs)).encode()).hexdigest()
    stamp = folder.with_suffix(".key")
    if not (folder.is_dir() and stamp.exists() and stamp.read_text() == key):
        print(f"Making {folder}", flush=True)
        stamp.unlink(missing_ok=True)
        fill(empty_folder(folder))
        stamp.write_text(key)
    return folder

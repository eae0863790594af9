"""Starts the bench's programs so that none outlives the rig."""

import ctypes
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

PR_SET_PDEATHSIG = 1

_prctl = ctypes.CDLL(None).prctl


def _die_with_parent() -> None:
    _prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def start(
    command: Sequence[str | Path], log: Path, environment: Mapping[str, str] = os.environ
) -> subprocess.Popen[bytes]:
    """The kernel kills it when the calling thread ends. Ctrl-C does not reach it."""
    with log.open("wb") as file:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            env=environment,
            process_group=0,
            preexec_fn=_die_with_parent,
        )


def kill(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()

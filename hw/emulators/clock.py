"""Emulated clocks for a child process and its descendants.

    with EmulatedClock(stepped=True) as clock:
        child = subprocess.Popen(["bedside", "run"], env=clock.environment(adc.environment()))
        while clock.now_s < 300:
            clock.settle(patience_s=60)
            clock.step(0.1)

A stepped clock stands still until `step` moves it, and `settle` waits until every thread of the
child has finished what the last step gave it to do. So the child runs as fast as the machine
allows, and no load on the machine can make it late. A clock that is not stepped is the real one.
Either way the wall clock can be set, and sleeps made to overrun.

The library in LD_PRELOAD (preload/clock.c and waits.c) answers the child's calls.
"""

import ctypes
import mmap
import os
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hw.emulators.library import link_library

PROCESS_SLOTS = 16


class _Shared(ctypes.Structure):
    """`struct shared_clock` in preload/clock.c. The times of the scans follow it in the file."""

    _fields_ = (
        ("now_ns", ctypes.c_int64),
        ("horizon_ns", ctypes.c_int64),
        ("wall_offset_ns", ctypes.c_int64),
        ("stall_chance", ctypes.c_double),
        ("scan_capacity", ctypes.c_uint64),
        ("scan_count", ctypes.c_uint64),
        ("stepped", ctypes.c_uint32),
        ("steps", ctypes.c_uint32),
        ("pids", ctypes.c_int32 * PROCESS_SLOTS),
    )


class EmulatedClock:
    def __init__(self, *, stepped: bool, scans_to_keep: int = 0) -> None:
        self.stepped = stepped
        self._folder = tempfile.TemporaryDirectory(prefix="bedside-rig-")
        self._library_path = link_library(Path(self._folder.name))
        self._library = ctypes.CDLL(str(self._library_path))
        self._library.rig_clock_step.restype = None
        self._library.rig_clock_settle.restype = ctypes.c_bool
        self._path = Path(self._folder.name, "clock")
        with self._path.open("w+b") as file:
            file.truncate(ctypes.sizeof(_Shared) + 8 * scans_to_keep)
            memory = mmap.mmap(file.fileno(), 0)
        self._shared = _Shared.from_buffer(memory)
        self._scans_ns = np.frombuffer(memory, np.int64, offset=ctypes.sizeof(_Shared))
        self._shared.now_ns = self._shared.horizon_ns = time.monotonic_ns()
        self._shared.wall_offset_ns = time.time_ns() - self._shared.now_ns
        self._shared.scan_capacity = scans_to_keep
        self._shared.stepped = stepped

    def environment(self, base: Mapping[str, str] = os.environ) -> dict[str, str]:
        """`base`, plus what puts a child on this clock."""
        libraries = f"{base.get('LD_PRELOAD', '')} {self._library_path}".strip()
        return {**base, "LD_PRELOAD": libraries, "BEDSIDE_RIG_CLOCK": str(self._path)}

    @property
    def now_s(self) -> float:
        """The child's monotonic time."""
        return 1e-9 * self._shared.now_ns if self.stepped else time.monotonic()

    @property
    def scan_times_s(self) -> NDArray[np.float64]:
        """The child's monotonic time at each scan of the emulated ADC."""
        return np.asarray(1e-9 * self._scans_ns[: self._shared.scan_count], np.float64)

    def step(self, seconds: float) -> None:
        """The sampler is let through these seconds now, and all other threads at the next step."""
        step_ns = ctypes.c_int64(round(1e9 * seconds))
        self._library.rig_clock_step(ctypes.byref(self._shared), step_ns)

    def settle(self, patience_s: float, others: Sequence[int] = ()) -> bool:
        """Waits until the child, and the processes `others`, are idle. False if they never are."""
        pids = (ctypes.c_int32 * len(others))(*others)
        patience_ns = ctypes.c_int64(round(1e9 * patience_s))
        shared = ctypes.byref(self._shared)
        return bool(self._library.rig_clock_settle(shared, pids, len(others), patience_ns))

    def set_wall_clock_forward(self, seconds: float) -> None:
        self._shared.wall_offset_ns += round(1e9 * seconds)

    def starve(self, chance: float) -> None:
        """Each sleep has this chance of overrunning by up to 0.1 s, as if no core were free."""
        self._shared.stall_chance = chance

    def close(self) -> None:
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

"""A cable and an attenuator between two fake B210s.

    with FakeRadio([0.9]) as radio, FakeCable() as cable:
        env = cable.environment(radio.environment())

With it the receiver hears the level that is being sent, times the FakeRadio's amplitudes.
"""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

CABLE_VARIABLE = "BEDSIDE_RIG_CABLE"
SLOT_RATE_HZ = 200
SLOTS = 10 * SLOT_RATE_HZ  # longer than both radios' buffers


class CableEnd:
    """The levels on the cable, in a ring that goes by monotonic time."""

    def __init__(self, path: str) -> None:
        self._ring = np.memmap(path, np.float32, "r+", shape=SLOTS)

    def send(self, times_s: NDArray[np.float64], levels: NDArray[np.float32]) -> None:
        self._ring[_slots(times_s)] = levels

    def receive(self, times_s: NDArray[np.float64]) -> NDArray[np.float32]:
        return np.asarray(self._ring[_slots(times_s)])


def _slots(times_s: NDArray[np.float64]) -> NDArray[np.int64]:
    return (times_s * SLOT_RATE_HZ).astype(np.int64) % SLOTS


class FakeCable:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="bedside-rig-")
        self._path = Path(self._folder.name, "cable")
        np.zeros(SLOTS, np.float32).tofile(self._path)

    def environment(self, base: Mapping[str, str] = os.environ) -> dict[str, str]:
        return {**base, CABLE_VARIABLE: str(self._path)}

    def close(self) -> None:
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

"""A cable and an attenuator between two fake B210s.

    with FakeRadio([0.9]) as radio, FakeCable() as cable:
        env = cable.environment(radio.environment())

With it the receiver hears the level that is being sent, times the FakeRadio's amplitudes.
"""

import ctypes

import numpy as np
from numpy.typing import NDArray

from hw.emulators.base import Emulator

CABLE_VARIABLE = "BEDSIDE_RIG_CABLE"
SLOT_RATE_HZ = 200  # twenty slots to each of the receiver's rows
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


class _Ring(ctypes.Structure):
    _fields_ = (("levels", ctypes.c_float * SLOTS),)


class FakeCable(Emulator):
    def __init__(self) -> None:
        super().__init__(CABLE_VARIABLE, _Ring())

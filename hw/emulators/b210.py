"""A fake B210 behind a fake `uhd` module, for a child process.

    night = Night(seed=1)
    with FakeRadio(night.radio(0, 4800)) as radio:
        child = subprocess.Popen(["bedside", "run", "--config", path], env=radio.environment())
        ...
        radio.fault = RadioFault.UNPLUGGED  # at any time; RadioFault.NONE mends it

The amplitudes play by the monotonic clock from `started_s` (by default, now) on, and start again at
their end. They are heard only while a carrier is on the air near the receiver's frequency: from the
same process, from another with the same environment, or from a far one at `remote_carrier_hz`.
"""

import ctypes
import time
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from hw.emulators.base import BoardField, Emulator

BOARD_VARIABLE = "BEDSIDE_RIG_RADIO"


class RadioFault(IntEnum):
    NONE = 0
    OVERFLOW = 1  # once: 0.5 s of samples are lost
    STALL = 2  # once: an overflow, then timeouts until the stream is started again
    UNDERFLOW = 3  # once: the transmitter reports a break
    TIMEOUT = 4  # nothing is received
    SHORT_READS = 5
    UNPLUGGED = 6  # aborts a process that is streaming; after that, no device is found
    HUNG = 7  # opening and streaming block
    NO_IMAGES = 8
    NO_PERMISSION = 9
    OLD_UHD = 10  # the import complains of NumPy 2
    NO_UHD = 11  # the import fails
    MISTUNED = 12  # every frequency is coerced by 20 MHz


class Board(ctypes.Structure):
    """Shared between the rig and the fake. The amplitudes follow it in the file."""

    _fields_ = (
        ("started_s", ctypes.c_double),
        ("rate_hz", ctypes.c_double),
        ("remote_carrier_hz", ctypes.c_double),
        ("clock_error", ctypes.c_double),
        ("carrier_hz", ctypes.c_double),
        ("carrier_until_s", ctypes.c_double),
        ("samples_sent", ctypes.c_uint64),
        ("opens", ctypes.c_uint64),
        ("pid", ctypes.c_uint32),
        ("fault", ctypes.c_uint32),
    )


class FakeRadio(Emulator):
    fault = BoardField(RadioFault)  # one that happens once goes back to NONE when it has
    samples_sent = BoardField(int)
    opens = BoardField(int)  # attempts to open the radio
    pid = BoardField(lambda pid: pid or None)  # the process that made the last of them

    def __init__(
        self,
        amplitudes: ArrayLike,
        rate_hz: float = 10.0,
        *,
        remote_carrier_hz: float = 0.0,
        clock_error_ppm: float = 0.0,
        started_s: float | None = None,
    ) -> None:
        levels = np.asarray(amplitudes, np.float64).ravel()
        if not levels.size or not np.isfinite(levels).all() or not 0 < rate_hz < np.inf:
            raise ValueError("needs at least one amplitude, all finite, and a positive rate")
        self.started_s = time.monotonic() if started_s is None else started_s
        board = Board(self.started_s, rate_hz, remote_carrier_hz, clock_error_ppm * 1e-6)
        super().__init__(BOARD_VARIABLE, board, levels.tobytes())
        self._replace_module("uhd.py", "fake_uhd.py")
        self.module_folder = self.folder  # holds uhd.py

    @property
    def carrier_hz(self) -> float | None:
        """What is being transmitted now."""
        on_air = time.monotonic() < self._board.carrier_until_s
        return float(self._board.carrier_hz) if on_air else None

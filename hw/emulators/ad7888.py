"""An emulated AD7888 behind the real spidev module, for a child process.

    night = Night(seed=1)
    with EmulatedAdc(night.radar(0, 60_000), night.sample_rate_hz) as adc:
        child = subprocess.Popen(["bedside", "run", "--config", path], env=adc.environment())
        ...
        adc.fault = Fault.ABSENT  # at any time; Fault.NONE mends it

The child finds the chip at /dev/spidev0.0, with the first column on AIN1, the second on AIN2 and
so on; `device` and `inputs` change that, and `external_reference` must match the child's config.
Other inputs are grounded. The samples, in counts, play by the monotonic clock from the first
transfer on, and start again at their end. The chip's state outlives the child, as a real one would.

A library in LD_PRELOAD (preload/) answers the child's open and ioctl calls. Where a real
chip would give wrong numbers for a wrong SPI mode or clock, this one refuses with EINVAL.
"""

import ctypes
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from hw.emulators.base import BoardField, Emulator

INPUT_COUNT = 8
HEADER_BYTES = 128  # where the samples start in `struct board`
UNSET_CLOCK_HZ = 125_000_000  # a Pi's spidev until it is set, which is too fast for either chip


class Fault(IntEnum):
    NONE = 0
    ABSENT = 1  # no chip, and MISO rests low
    FLOATING = 2  # no chip, and MISO rests high
    STUCK = 3  # every input repeats its last code
    NOISY = 4  # one bit in 64 on MISO is flipped
    IO_ERROR = 5  # transfers fail with EIO
    NO_DEVICE = 6  # the device node is gone
    NO_PERMISSION = 7  # opening the node is denied


class _Board(ctypes.Structure):
    """The start of `struct board` in preload/spidev.c."""

    _fields_ = (
        ("sample_rate_hz", ctypes.c_double),
        ("started_s", ctypes.c_double),
        ("sample_count", ctypes.c_uint64),
        ("messages", ctypes.c_uint64),
        ("frames", ctypes.c_uint64),
        ("refusals", ctypes.c_uint64),
        ("fault", ctypes.c_uint32),
        ("external_reference", ctypes.c_uint32),
        ("speed_hz", ctypes.c_uint32),
    )


class EmulatedAdc(Emulator):
    fault = BoardField(Fault)
    messages = BoardField(int)  # transfer ioctls carried out
    frames = BoardField(int)  # falling edges of chip select
    refusals = BoardField(int)  # transfer ioctls refused for their mode, clock or word size

    def __init__(
        self,
        samples: ArrayLike,
        sample_rate_hz: float = 125.0,
        *,
        device: str = "/dev/spidev0.0",
        inputs: Sequence[int] | None = None,
        external_reference: bool = False,
    ) -> None:
        levels = _wire(samples, inputs)
        if not 0 < sample_rate_hz < np.inf:
            raise ValueError(f"the sample rate must be positive, not {sample_rate_hz}")
        board = _Board(
            sample_rate_hz,
            sample_count=np.shape(samples)[0],
            external_reference=external_reference,
            speed_hz=UNSET_CLOCK_HZ,
        )
        chip_state = bytes(HEADER_BYTES - ctypes.sizeof(board))
        super().__init__("BEDSIDE_RIG_BOARD", board, chip_state + levels)
        self.device = self._variables["BEDSIDE_RIG_ADC"] = device
        self._preload_library()


def _wire(samples: ArrayLike, inputs: Sequence[int] | None) -> bytes:
    """Rows of all eight inputs, as the library reads them."""
    columns = np.asarray(samples, np.float32)
    if columns.ndim != 2 or not columns.size or not np.isfinite(columns).all():
        raise ValueError("samples must be finite, in at least one row and one column")
    pins = range(1, columns.shape[1] + 1) if inputs is None else inputs
    if not len(pins) == len(set(pins) & set(range(1, INPUT_COUNT + 1))) == columns.shape[1]:
        raise ValueError(f"each column needs an input of its own, from 1 to {INPUT_COUNT}")
    levels = np.zeros((len(columns), INPUT_COUNT), np.float32)
    levels[:, np.subtract(pins, 1)] = columns
    return levels.tobytes()

"""An emulated MCP4922 behind the real spidev module, wired to the emulated AD7888.

    with EmulatedAdc([[0]]) as adc, EmulatedDac() as dac:
        subprocess.run(["bedside", "rig", "--bench", path], env=dac.environment(adc.environment()))

Children find the chip at /dev/spidev0.1. What one of them writes there, any of them reads from
AIN1 and AIN2, in place of the samples that the ADC was given. `wires` can be set amiss.
"""

import ctypes
from typing import NamedTuple

from hw.emulators.ad7888 import UNSET_CLOCK_HZ
from hw.emulators.base import BoardField, Emulator


class Wire(NamedTuple):
    """From one output to an ADC input, which reads `gain` times the code plus `offset`."""

    input: int  # 1 to 8; 0 is loose
    gain: float = 1.0
    offset: float = 0.0


class _Wire(ctypes.Structure):
    _fields_ = (("input", ctypes.c_uint32), ("gain", ctypes.c_float), ("offset", ctypes.c_float))


class _Board(ctypes.Structure):
    """`struct dac_board` in preload/dac_board.c."""

    _fields_ = (
        ("wires", _Wire * 2),
        ("commands", ctypes.c_uint64),
        ("words", ctypes.c_uint16 * 2),
        ("shift_in", ctypes.c_uint16),
        ("clocks", ctypes.c_uint16),
        ("speed_hz", ctypes.c_uint32),
        ("mode", ctypes.c_uint8),
    )


class EmulatedDac(Emulator):
    """Its environment builds on an EmulatedAdc's, which loads the library."""

    commands = BoardField(int)  # whole words latched

    def __init__(
        self, wires: tuple[Wire, Wire] = (Wire(1), Wire(2)), *, device: str = "/dev/spidev0.1"
    ) -> None:
        super().__init__("BEDSIDE_RIG_DAC_BOARD", _Board(wires, speed_hz=UNSET_CLOCK_HZ))
        self.device = self._variables["BEDSIDE_RIG_DAC"] = device

    @property
    def words(self) -> tuple[int, int]:
        """The last command for output A, and for B."""
        return self._board.words[0], self._board.words[1]

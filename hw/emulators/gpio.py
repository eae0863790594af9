"""A fake GPIO header behind a fake `RPi.GPIO` module, for a child process.

with FakePins() as pins:
    child = subprocess.Popen(["bedside", "run", "--config", path], env=pins.environment())
    pins.drive(27, False)  # a button to ground is pressed; None lets go
    ...
    pins.changes(17)  # what an LED did, and when

The pins outlive the child, as real ones do, and all children with this environment share them.
"""

import ctypes
import struct
from enum import IntEnum
from typing import NamedTuple

from hw.emulators.base import BoardField, Emulator

BOARD_VARIABLE = "BEDSIDE_RIG_GPIO"
PIN_COUNT = 54  # the BCM2835's, which RPi.GPIO accepts
FIXED_PULL_UPS = (2, 3)  # the board's own, for I2C
CHANGE = struct.Struct("=Bd?")  # pin, monotonic time, level


class GpioFault(IntEnum):
    NONE = 0
    NOT_INSTALLED = 1  # the import fails
    NOT_A_PI = 2  # the import raises RuntimeError
    NO_PERMISSION = 3  # setup fails
    PI_5 = 4  # setup fails


class Change(NamedTuple):
    at_s: float  # monotonic
    high: bool


class Pin(ctypes.Structure):
    _fields_ = (
        # Set by the child.
        ("is_output", ctypes.c_bool),
        ("output_high", ctypes.c_bool),
        ("pulled_up", ctypes.c_bool),
        # Set by the rig.
        ("is_driven", ctypes.c_bool),
        ("driven_high", ctypes.c_bool),
        ("is_wired", ctypes.c_bool),
        ("wired_to", ctypes.c_uint8),
    )


class Header(ctypes.Structure):
    """Shared between the rig and the fake."""

    _fields_ = (("fault", ctypes.c_uint32), ("pins", Pin * PIN_COUNT))

    def is_high(self, number: int) -> bool:
        pin = self.pins[number]
        if pin.is_output:
            return bool(pin.output_high)
        if pin.is_driven:
            return bool(pin.driven_high)
        if pin.is_wired and self.pins[pin.wired_to].is_output:
            return bool(self.pins[pin.wired_to].output_high)
        return pin.pulled_up or number in FIXED_PULL_UPS


class FakePins(Emulator):
    """Pins go by their BCM numbers."""

    fault = BoardField(GpioFault)
    _board: Header

    def __init__(self) -> None:
        super().__init__(BOARD_VARIABLE, Header())
        (self.folder / "changes").touch()
        (self.folder / "RPi").mkdir()
        (self.folder / "RPi/__init__.py").touch()
        self._replace_module("RPi/GPIO.py", "fake_rpi_gpio.py")

    def drive(self, pin: int, high: bool | None) -> None:
        """Holds an input high or low. None leaves it to its pull resistor."""
        if high is not None:
            self._board.pins[pin].driven_high = high
        self._board.pins[pin].is_driven = high is not None

    def wire(self, output_pin: int, input_pin: int) -> None:
        self._board.pins[input_pin].wired_to = output_pin
        self._board.pins[input_pin].is_wired = True

    def is_high(self, pin: int) -> bool:
        return self._board.is_high(pin)

    def is_output(self, pin: int) -> bool:
        return bool(self._board.pins[pin].is_output)

    def changes(self, pin: int) -> list[Change]:
        """Each change of level that a child has caused on this pin."""
        records = CHANGE.iter_unpack((self.folder / "changes").read_bytes())
        return [Change(at_s, high) for number, at_s, high in records if number == pin]

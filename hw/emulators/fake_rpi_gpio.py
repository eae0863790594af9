"""Stands in for `RPi.GPIO`, with the names and refusals of 0.7.1. See gpio.py.

It takes one BCM number at a time and has no PWM. Edge detection fails as it does on kernel 6.6.
"""

import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hw.emulators.base import map_board
from hw.emulators.gpio import BOARD_VARIABLE, CHANGE, PIN_COUNT, GpioFault, Header, Pin

VERSION = "0.7.1"
LOW, HIGH = 0, 1
OUT, IN = 0, 1
BCM = 11
PUD_OFF, PUD_DOWN, PUD_UP = 20, 21, 22
RISING, FALLING, BOTH = 31, 32, 33

_path = Path(os.environ[BOARD_VARIABLE])
_header = map_board(Header, _path)
_changes = os.open(_path.with_name("changes"), os.O_WRONLY | os.O_APPEND)
_mode: int | None = None
_warns = True
_directions: dict[int, int] = {}  # of the pins that this process has set up

if _header.fault == GpioFault.NOT_INSTALLED:
    raise ModuleNotFoundError("No module named 'RPi'", name="RPi")
if _header.fault == GpioFault.NOT_A_PI:
    raise RuntimeError("This module can only be run on a Raspberry Pi!")


def setwarnings(state: bool, /) -> None:
    global _warns
    _warns = state


def setmode(mode: int, /) -> None:
    global _mode
    if mode != BCM:
        raise ValueError("An invalid mode was passed to setmode()")
    _mode = mode


def setup(channel: int, direction: int, pull_up_down: int = PUD_OFF, initial: int = -1) -> None:
    if _header.fault == GpioFault.NO_PERMISSION:
        raise RuntimeError("No access to /dev/mem.  Try running as root!")
    if _header.fault == GpioFault.PI_5:
        raise RuntimeError("Cannot determine SOC peripheral base address")
    if direction not in (IN, OUT):
        raise ValueError("An invalid direction was passed to setup()")
    if direction == OUT and pull_up_down != PUD_OFF:
        raise ValueError("pull_up_down parameter is not valid for outputs")
    if direction == IN and initial != -1:
        raise ValueError("initial parameter is not valid for inputs")
    if pull_up_down not in (PUD_OFF, PUD_DOWN, PUD_UP):
        raise ValueError("Invalid value for pull_up_down")
    _check(channel)
    with _changing(channel) as pin:
        if pin.is_output and channel not in _directions:
            _warn("This channel is already in use, continuing anyway.")
        if initial in (LOW, HIGH):
            pin.output_high = initial
        pin.pulled_up = pull_up_down == PUD_UP
        pin.is_output = direction == OUT
    _directions[channel] = direction


def output(channel: int, value: int, /) -> None:
    _check(channel)
    if _directions.get(channel) != OUT:
        raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
    with _changing(channel) as pin:
        pin.output_high = value


def input(channel: int, /) -> int:
    _check(channel)
    if channel not in _directions:
        raise RuntimeError("You must setup() the GPIO channel first")
    return int(_header.is_high(channel))


def add_event_detect(gpio: int, edge: int, callback: object = None, bouncetime: int = 0) -> None:
    _check(gpio)
    if _directions.get(gpio) != IN:
        raise RuntimeError("You must setup() the GPIO channel as an input first")
    raise RuntimeError("Failed to add edge detection")


def cleanup(channel: int | None = None) -> None:
    global _mode
    if channel is not None:
        _check(channel)
    numbers = [number for number in _directions if channel in (number, None)]
    if not numbers:
        _warn("No channels have been set up yet - nothing to clean up!")
    for number in numbers:
        del _directions[number]
        with _changing(number) as pin:
            pin.is_output = pin.pulled_up = False
    if channel is None:
        _mode = None


def _check(channel: int) -> None:
    if _mode is None:
        raise RuntimeError("Please set pin numbering mode using GPIO.setmode(GPIO.BCM)")
    if not isinstance(channel, int) or not 0 <= channel < PIN_COUNT:
        raise ValueError("The channel sent is invalid on a Raspberry Pi")


@contextmanager
def _changing(number: int) -> Iterator[Pin]:
    was_high = _header.is_high(number)
    yield _header.pins[number]
    if _header.is_high(number) != was_high:
        os.write(_changes, CHANGE.pack(number, time.monotonic(), not was_high))


def _warn(message: str) -> None:
    if _warns:
        warnings.warn(message, RuntimeWarning, stacklevel=3)

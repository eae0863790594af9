"""The doorway on the fake RPi.GPIO, and the fake's own refusals."""

import subprocess
import sys
import time

import pytest

from hw.emulators.gpio import FakePins, GpioFault
from hw.gpio import GpioError, Output

DOORWAY = "from hw.gpio import Input, Output\n"
RAW = "from RPi.GPIO import *\n"


@pytest.fixture
def pins():
    with FakePins() as pins:
        yield pins


def last_line(pins, script):
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=pins.environment(), capture_output=True, text=True)
    return (done.stdout + done.stderr).strip().rpartition("\n")[2]


def test_an_outputs_changes_are_timed_and_closing_frees_only_its_pin(pins):
    before_s = time.monotonic()
    script = "other = Output(5)\nwith Output(17) as led:\n for x in 1, 1, 0, 1: led.set(x)\n"
    assert last_line(pins, DOORWAY + script + "led.close(); other.set(True)") == ""
    times_s, levels = zip(*pins.changes(17), strict=True)
    assert levels == (True, False, True, False)
    assert before_s < times_s[0] < times_s[-1] < time.monotonic()
    assert (pins.is_output(17), pins.is_high(5)) == (False, True)


def test_an_input_follows_its_pull_a_button_and_a_wire(pins):
    pins.drive(22, False)
    pins.wire(5, 23)
    lines = "(20, 'up'), (21, 'down'), (22, 'up'), (23, 'down')"
    script = f"Output(5, high=True); print(*(Input(n, pull=p).is_high() for n, p in [{lines}]))"
    assert last_line(pins, DOORWAY + script) == "True False False True"


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        (GpioFault.NOT_INSTALLED, "pip install rpi-lgpio"),
        (GpioFault.NOT_A_PI, "if this is a Pi"),
        (GpioFault.NO_PERMISSION, "gpio group"),
        (GpioFault.PI_5, "cannot drive a Pi 5"),
    ],
)
def test_each_failure_comes_with_advice(pins, fault, advice):
    pins.fault = fault
    said = last_line(pins, DOORWAY + "Output(17)")
    assert said.startswith("hw.gpio.GpioError")
    assert advice in said


@pytest.mark.parametrize(("pin", "why"), [(40, "not on the header"), (8, "SPI")])
def test_unusable_pins_are_refused(pin, why):
    with pytest.raises(GpioError, match=why):
        Output(pin)


@pytest.mark.parametrize(
    ("script", "refusal"),
    [
        ("setup(17, OUT)", "RuntimeError: Please set pin numbering mode"),
        ("setmode(BCM); input(17)", "RuntimeError: You must setup()"),
        ("setmode(BCM); setup(17, IN); output(17, 1)", "RuntimeError: The GPIO channel has not"),
        ("setmode(BCM); setup(17, OUT, PUD_UP)", "ValueError: pull_up_down"),
        ("setmode(BCM); setup(4, IN); cleanup(); setup(4, IN)", "RuntimeError: Please set pin"),
        ("setmode(BCM); setup(4, IN); add_event_detect(4, BOTH)", "RuntimeError: Failed to add"),
    ],
)
def test_the_fake_refuses_what_the_real_module_does(pins, script, refusal):
    assert last_line(pins, RAW + script).startswith(refusal)

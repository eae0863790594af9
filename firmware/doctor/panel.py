"""Checks the panel's pins. Only an eye can check the LED, and only a finger the button."""

import time
from collections.abc import Callable, Iterator

from firmware.config.panel import PanelConfig
from firmware.doctor.finding import Finding
from hw.gpio import GpioError, Input, Output

BLINKS = 3  # enough to catch the eye
BLINK_S = 0.2
BUTTON_POLLS = 10  # half a second in all, far longer than a contact bounces
BUTTON_POLL_S = 0.05


def check_panel(config: PanelConfig) -> Iterator[Finding]:
    parts: list[tuple[str, int | None, Callable[[int], Finding]]] = [
        ("LED", config.led_pin, _check_led),
        ("button", config.button_pin, _check_button),
    ]
    for name, pin, check in parts:
        try:
            if pin is not None:
                yield check(pin)
        except GpioError as error:
            yield Finding("FAIL", name, str(error))


def _check_led(pin: int) -> Finding:
    with Output(pin) as led:
        for is_lit in (True, False) * BLINKS:
            led.set(is_lit)
            time.sleep(BLINK_S)
    text = f"GPIO {pin} blinked {BLINKS} times; if the LED did not, check its wires and polarity"
    return Finding("ok", "LED", text)


def _check_button(pin: int) -> Finding:
    with Input(pin, pull="up") as button:
        for _ in range(BUTTON_POLLS):
            time.sleep(BUTTON_POLL_S)
            if button.is_high():
                return Finding("ok", "button", f"GPIO {pin} reads as not pressed")
    text = "reads as held down: let go, or look for a short; it must be a normally open switch"
    return Finding("FAIL", "button", f"GPIO {pin} {text}")

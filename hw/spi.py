"""What the drivers of chips on a Linux SPI bus share."""

import errno
import os
import re
from typing import Any

ADVICE = {
    errno.ENOENT: "enable SPI (dtparam=spi=on in config.txt, then reboot) or correct the device",
    errno.EACCES: "add this user to the group that owns it (usually spi), then log in again",
    errno.EINVAL: "use SPI0, since SPI1 lacks mode 3, and let no other program use the device",
    errno.EBUSY: "another bedside (run, record or doctor) is reading the chip; stop one of them",
}


def address(device: str) -> tuple[int, int] | None:
    """The bus and chip select, if `device` is named as a spidev node or links to one."""
    node = re.fullmatch(r"/dev/spidev([0-9]{1,5})\.([0-9]{1,3})", os.path.realpath(device))
    return (int(node[1]), int(node[2])) if node else None


def configure(bus: Any, mode: int, clock_hz: int) -> None:
    bus.mode = mode
    bus.bits_per_word = 8
    bus.max_speed_hz = clock_hz


def explain(what: str, number: int | None) -> str:
    number = number or errno.EIO
    advice = ADVICE.get(number, "look for SPI errors in the kernel's log (dmesg)")
    return f"{what} ({os.strerror(number)}): {advice}"

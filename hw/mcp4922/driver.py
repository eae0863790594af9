"""The MCP4922, a two-output 12-bit DAC, on a Linux SPI bus. The rig plays signals through it."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hw import spi
from hw.mcp4922.sender import SpiPlayer

Words = NDArray[np.uint16]

FULL_SCALE = 4095
SPI_MODE = 3  # it takes 0 as well, but an AD7888 on the same bus needs the clock to idle high
CLOCK_HZ = 1_000_000  # it takes 20 MHz, but an update needs only 32 clocks and wires may be long
OUTPUT_A, OUTPUT_B = 0x0000, 0x8000
UNITY_GAIN, ENABLED = 0x2000, 0x1000


class DacError(Exception):
    """The message says what to do."""


def command_words(codes: ArrayLike) -> Words:
    """For codes in pairs, A then B. High byte first, as they go on the wire."""
    if np.min(codes) < 0 or np.max(codes) > FULL_SCALE:
        raise ValueError(f"codes run from 0 to {FULL_SCALE}")
    controls = np.array([OUTPUT_A, OUTPUT_B], np.uint16) | UNITY_GAIN | ENABLED
    return (np.asarray(codes, np.uint16) | controls).astype(">u2")


class Mcp4922:
    """The chip never answers, so only a loopback can tell that it is there.

    Raises ValueError for a bad device name, and ImportError without spidev.
    """

    def __init__(self, device: str) -> None:
        if not (address := spi.address(device)):
            raise ValueError(f"the DAC's device must look like /dev/spidev0.1, not {device!r}")
        import spidev  # Optional: only a machine with the chip needs it.

        self._device = device
        self._bus = spidev.SpiDev()
        try:
            self._bus.open(*address)
            spi.configure(self._bus, SPI_MODE, CLOCK_HZ)
        except OSError as error:
            self._bus.close()
            raise self._explained("open", error) from None

    def write(self, a: int, b: int) -> None:
        """Each output becomes its code in 4096ths of the reference."""
        for word in command_words([a, b]).tolist():
            self._send(word)

    def play(self, player: SpiPlayer, words: Words, start_s: float, rate_hz: float) -> None:
        """Writes a row of `command_words` in each period from `start_s`, and returns at the end."""
        rows = words.astype(">u2", copy=False).view(np.uint8)
        try:
            player.play(self._bus.fileno(), rows, start_s, rate_hz)
        except OSError as error:
            raise self._explained("write to", error) from None

    def close(self) -> None:
        """Switches both outputs off, so that they cannot feed a device that is unpowered."""
        with suppress(DacError):
            self._send(OUTPUT_A | UNITY_GAIN)
            self._send(OUTPUT_B | UNITY_GAIN)
        self._bus.close()

    def _send(self, word: int) -> None:
        # One call for each word, since it is chip select rising that latches it.
        try:
            self._bus.xfer2(word.to_bytes(2))
        except OSError as error:
            raise self._explained("write to", error) from None

    def _explained(self, verb: str, error: OSError) -> DacError:
        return DacError(spi.explain(f"cannot {verb} the DAC at {self._device}", error.errno))

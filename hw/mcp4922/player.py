"""Plays two channels through the MCP4922, on absolute monotonic deadlines."""

import os
import threading
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from hw.mcp4922.driver import FULL_SCALE, DacError, Mcp4922, command_words
from hw.mcp4922.sender import SpiPlayer

OVERSAMPLING = 4  # at equal rates the ADC's drifting clock would repeat and skip samples
KERNEL_ROWS = 24  # each side; flat to 0.45 of the sample rate
REAL_TIME_PRIORITY = 19  # just under the sampler's, which may share this computer


def oversample(samples: NDArray[np.float64]) -> NDArray[np.uint16]:
    """Codes that pass through every sample, and follow a band-limited curve between them."""
    offsets = np.arange(-KERNEL_ROWS, KERNEL_ROWS + 1)
    padded = np.pad(samples, ((KERNEL_ROWS, KERNEL_ROWS), (0, 0)), mode="edge")
    codes = np.empty((len(samples), OVERSAMPLING, samples.shape[1]), np.uint16)
    for phase in range(OVERSAMPLING):
        distances = offsets - phase / OVERSAMPLING
        kernel = np.sinc(distances) * np.cos(np.pi / 2 * distances / (KERNEL_ROWS + 1)) ** 2
        for column in range(samples.shape[1]):
            levels = np.correlate(padded[:, column], kernel / kernel.sum())
            codes[:, phase, column] = np.rint(levels).clip(0, FULL_SCALE)
    return codes.reshape(-1, samples.shape[1])


class DacPlayer:
    """Holds the first row until `start`, and the last at the end."""

    def __init__(self, dac: Mcp4922, samples: NDArray[np.float64], sample_rate_hz: float) -> None:
        codes = oversample(samples)
        self._dac = dac
        self._words = command_words(codes)
        self._rate_hz = OVERSAMPLING * sample_rate_hz
        self._player = SpiPlayer()
        self._thread: threading.Thread | None = None
        self.error: DacError | None = None  # written by the thread
        dac.write(*codes[0].tolist())

    @property
    def longest_stall_s(self) -> float:
        return self._player.longest_stall_s

    def start(self, at_s: float) -> None:
        """`at_s` is the monotonic time of the first row."""
        self._thread = threading.Thread(target=self._play, args=[at_s], name="dac", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._player.stopping = True
        if self._thread:
            self._thread.join()

    def _play(self, start_s: float) -> None:
        with suppress(PermissionError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(REAL_TIME_PRIORITY))
        try:
            self._dac.play(self._player, self._words, start_s, self._rate_hz)
        except DacError as error:
            self.error = error

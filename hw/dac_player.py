"""Plays two channels through the MCP4922, on absolute monotonic deadlines."""

import math
import os
import threading
import time
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from hw.mcp4922 import FULL_SCALE, DacError, Mcp4922

# The ADC's clock drifts through ours. At equal rates it would then repeat and skip samples.
OVERSAMPLING = 4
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
    """Holds the first row until `start`, and the last at the end.

    An update that is overtaken by the next is left out, so a delay never shifts what follows.
    """

    def __init__(self, dac: Mcp4922, samples: NDArray[np.float64], sample_rate_hz: float) -> None:
        self._dac = dac
        self._codes = oversample(samples)
        self._rate_hz = OVERSAMPLING * sample_rate_hz
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._play, name="dac", daemon=True)
        self._start_s = math.inf
        # Written by the thread.
        self.longest_stall_s = 0.0
        self.error: DacError | None = None
        dac.write(*self._codes[0].tolist())

    def start(self, at_s: float) -> None:
        """`at_s` is the monotonic time of the first row."""
        self._start_s = at_s
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()

    def _play(self) -> None:
        with suppress(PermissionError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(REAL_TIME_PRIORITY))
        row, last = 0, len(self._codes) - 1
        try:
            while row <= last and not self._closing.is_set():
                due_s = self._start_s + row / self._rate_hz
                time.sleep(max(0, due_s - time.monotonic()))
                late_s = max(0, time.monotonic() - due_s)
                self.longest_stall_s = max(self.longest_stall_s, late_s)
                row = min(row + int(late_s * self._rate_hz), last)
                self._dac.write(*self._codes[row].tolist())
                row += 1
        except DacError as error:
            self.error = error

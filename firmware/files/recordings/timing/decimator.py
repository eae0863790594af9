"""Reduces a sound card's or an oscilloscope's sample rate to one that the trackers take."""

import math

import numpy as np

from firmware.monitor.source import Block

UNTOUCHED_HZ = 2000  # the most that the trackers take
TARGET_HZ = 500  # ample for an ECG, the fastest signal that we read
SPAN = 8  # of the filter, in output periods
KAISER_BETA = 8.0  # with that span, 80 dB against whatever would fold to below 40 Hz
CUTOFF = 0.3  # of the output rate


def factor_for(rate_hz: float) -> int:
    """It gives 250 to 500 Hz, and a whole rate if it can."""
    if rate_hz <= UNTOUCHED_HZ:
        return 1
    least = math.ceil(rate_hz / TARGET_HZ)
    return next((k for k in range(least, 2 * least - 1) if rate_hz % k == 0), least)


class Decimator:
    """A causal low-pass filter, worked out only for the samples that are kept."""

    def __init__(self, factor: int) -> None:
        offsets = (np.arange(SPAN * factor) - (SPAN * factor - 1) / 2) / factor
        taps = np.sinc(2 * CUTOFF * offsets) * np.kaiser(SPAN * factor, KAISER_BETA)
        self._factor, self._taps = factor, (taps / taps.sum()).reshape(SPAN, factor)
        self._waiting: Block | None = None

    def feed(self, block: Block) -> Block:
        if not len(block):
            return block
        if self._waiting is None:  # as if the first sample had always been, so there is no step
            self._waiting = np.repeat(block[:1].T, (SPAN - 1) * self._factor, axis=1)
        signals = np.ascontiguousarray(np.hstack([self._waiting, block.T]))
        periods = signals.shape[1] // self._factor
        groups = signals[:, : periods * self._factor].reshape(len(signals), periods, self._factor)
        count = periods - (SPAN - 1)
        reduced = np.zeros((count, len(signals)))
        with np.errstate(invalid="ignore", over="ignore"):  # infinite samples become missing ones
            for lag, taps in enumerate(self._taps):
                reduced += np.einsum("cpk,k->pc", groups[:, lag : lag + count], taps)
        self._waiting = signals[:, count * self._factor :]
        return reduced

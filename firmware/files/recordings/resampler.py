"""Brings channels to one sample rate, from their past alone."""

import math
from collections.abc import Sequence

import numpy as np

from firmware.files.recordings.recording import Signal

FASTEST_HZ = 1000  # times a beat to a millisecond
SLOWEST_HZ = 25  # every method can run at this


def common_rate_hz(rates_hz: Sequence[float]) -> float:
    """The fastest channel's rate, or a whole fraction or multiple of it that is of use."""
    fastest_hz = max(rates_hz)
    return fastest_hz / math.ceil(fastest_hz / FASTEST_HZ) * math.ceil(SLOWEST_HZ / fastest_hz)


class Resampler:
    """A faster channel is averaged in groups. A slower one is interpolated, one sample late."""

    def __init__(self, input_hz: float, output_hz: float) -> None:
        self._group = math.ceil(input_hz / output_hz - 1e-9)
        self._step = input_hz / self._group / output_hz  # groups per output, at most 1
        self._ungrouped: Signal = np.empty(0)
        self._previous: Signal = np.empty(0)
        self._groups_seen = 0
        self._outputs_made = 0

    def feed(self, samples: Signal) -> Signal:
        with np.errstate(invalid="ignore", over="ignore"):  # infinite samples become missing ones
            values = self._average(samples) if self._group > 1 else samples
            return values if self._step > 1 - 1e-9 or not len(values) else self._interpolate(values)

    def _average(self, samples: Signal) -> Signal:
        samples = np.concatenate([self._ungrouped, samples])
        whole, self._ungrouped = np.split(samples, [len(samples) - len(samples) % self._group])
        return np.asarray(whole.reshape(-1, self._group).mean(axis=1))

    def _interpolate(self, values: Signal) -> Signal:
        first, self._groups_seen = self._groups_seen, self._groups_seen + len(values)
        known = np.concatenate([self._previous if first else values[:1], values])
        self._previous = values[-1:].copy()
        outputs = np.arange(self._outputs_made, math.ceil(self._groups_seen / self._step) + 1)
        positions = outputs * self._step + 1e-6  # so that rounding never picks the sample before
        positions = positions[positions < self._groups_seen]
        self._outputs_made += len(positions)
        before = positions.astype(np.int64) - first
        return np.asarray(known[before] + positions % 1 * (known[before + 1] - known[before]))

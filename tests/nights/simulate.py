"""Whole nights through the real loop, faster than real time."""

import numpy as np

from firmware.monitor.loop import run_loop
from firmware.monitor.monitor import Monitor
from firmware.monitor.pipeline import Pipeline
from firmware.monitor.sensors import make_tracker

RATES_HZ = {"radar": 125, "rf": 10}
BLOCK_S = 60
WRONG_BEYOND = {"heart_rate": 5, "breathing_rate": 2}
SETUPS = [("radar",), ("rf",), ("radar", "rf")]


class NightSource:
    def __init__(self, night, sensor, spoil):
        self.sample_rate_hz = RATES_HZ[sensor]
        self._make = night.radar if sensor == "radar" else night.radio
        self._sensor, self._spoil = sensor, spoil
        self._start, self._end = 0, int(night.duration_s * self.sample_rate_hz)

    def read(self):
        count = min(BLOCK_S * self.sample_rate_hz, self._end - self._start)
        if not count:
            return None
        block = self._make(self._start, count)
        if self._spoil:
            self._spoil(self._sensor, (self._start + np.arange(count)) / self.sample_rate_hz, block)
        self._start += count
        return block


def readings_of(night, sensors=("radar",), spoil=None):
    """Index k is the reading at t = k + 1. `spoil(sensor, times_s, block)` may change samples."""
    pairs = [
        (NightSource(night, name, spoil), Pipeline(make_tracker(name, "auto", RATES_HZ[name])))
        for name in sensors
    ]
    readings = []
    run_loop(pairs, Monitor(), [readings.append])
    assert len(readings) == int(night.duration_s)
    return readings


def states(readings):
    return {reading.state for reading in readings}


def numbers(readings):
    """Every reading that states anything about a sleeper."""
    assert readings
    return [
        r
        for r in readings
        if r.heart_rate or r.breathing_rate or r.intervals or r.rmssd_ms or r.sdnn_ms or r.lf_hf
    ]


def errors(readings, night, key):
    """NaN where there is no rate, and infinite where there is one but should be none."""
    pairs = ((getattr(r, key), getattr(night.truth(r.t - 1e-6), key)) for r in readings)
    return np.array([np.nan if a is None else np.inf if b is None else a - b for a, b in pairs])


def assert_never_wrong(readings, night, key):
    """Passes on silence, so the caller must show that there was something to measure."""
    error = errors(readings, night, key)
    assert not (np.abs(error) > WRONG_BEYOND[key]).any(), f"{key}: {error.round(1)}"


def assert_right_or_null(readings, night, coverage, keys=tuple(WRONG_BEYOND)):
    """`coverage` is the least share of readings with a rate: silence alone is never wrong."""
    assert coverage > 0
    for key in keys:
        assert_never_wrong(readings, night, key)
        error = errors(readings, night, key)
        assert np.isfinite(error).mean() >= coverage, f"{key}: {error.round(1)}"


def keys_of(sensors):
    return tuple(WRONG_BEYOND) if "radar" in sensors else ("breathing_rate",)

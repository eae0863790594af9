"""The reading's intervals, rhythm and variability, from one sensor at a time."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cyfilters.hrv.analyser import HrvAnalyser
from cyfilters.hrv.rhythm import Regularity
from firmware.monitor.pipeline import Estimate
from firmware.monitor.reading import Rhythm

STALE_AFTER_S = 10  # intervals arrive up to 4 s late
RETURN_AFTER_S = 20  # so that a sensor that comes and goes does not take turns with another
RHYTHMS: dict[Regularity, Rhythm] = {
    Regularity.REGULAR: "regular",
    Regularity.IRREGULAR: "irregular",
}

Intervals = tuple[tuple[float, float], ...]


class Variability(NamedTuple):
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    lf_hf: float | None = None


def variability_of(result: Mapping[str, float]) -> Variability:
    return Variability(
        rounded(result["rmssd_ms"], 1), rounded(result["sdnn_ms"], 1), rounded(result["lf_hf"], 3)
    )


def rounded(value: float, digits: int) -> float | None:
    """Several times quicker than `round` to those digits, which goes through text."""
    scale: int = 10**digits
    return round(value * scale) / scale if math.isfinite(value) else None


class _Sensor:
    """Each has its own analyser: their timing errors differ, and a stand-in must be ready."""

    def __init__(self) -> None:
        self.steady_s = 0  # for how long it has given a heart rate and intervals
        self.has_lapsed = False
        self.rhythm: Rhythm | None = None
        self.variability = Variability()
        self._analyser = HrvAnalyser()
        self._passed_at_s = -math.inf

    def update(self, t: int, estimate: Estimate) -> None:
        if estimate.intervals and not estimate.fault:
            for end_s, ms in estimate.intervals:
                result = self._analyser.add(end_s, ms, estimate.timing_sd_ms)
                if math.isfinite(result["detrended_bpm"]):
                    self._passed_at_s = end_s
            self.variability = variability_of(result)
        self.rhythm = None if estimate.fault else RHYTHMS.get(self._analyser.rhythm(t))
        if self.rhythm == "irregular":
            self.variability = Variability()
            if estimate.intervals:  # the gate refuses them, though the sensor is doing well
                self._passed_at_s = estimate.intervals[-1][0]
        is_fresh = t - self._passed_at_s <= STALE_AFTER_S
        if estimate.heart and is_fresh and not estimate.fault:
            self.steady_s += 1
        elif self.steady_s:
            self.steady_s, self.has_lapsed = 0, True


class LiveHrv:
    def __init__(self) -> None:
        self._sensors: defaultdict[int, _Sensor] = defaultdict(_Sensor)
        self._chosen = 0
        self._given_until_s = -math.inf

    @property
    def rhythm(self) -> Rhythm | None:
        """The chosen sensor's, which is also the one whose variability is given."""
        return self._sensors[self._chosen].rhythm

    def update(self, t: int, estimates: Sequence[Estimate]) -> tuple[Intervals, Variability]:
        """Takes one estimate per sensor, the one with the best intervals first."""
        for index, estimate in enumerate(estimates):
            self._sensors[index].update(t, estimate)
        is_served = self._sensors[self._chosen].steady_s > 0
        for index, sensor in self._sensors.items():
            must_wait = is_served and sensor.has_lapsed and index != self._chosen
            if sensor.steady_s >= (RETURN_AFTER_S if must_wait else 1):
                self._chosen = index
                break
        sensor, estimate = self._sensors[self._chosen], estimates[self._chosen]
        # After a change of sensor, the new one may report beats that the old one already has.
        intervals = () if estimate.fault else estimate.intervals
        while intervals and intervals[0][0] - intervals[0][1] / 2000 <= self._given_until_s:
            intervals = intervals[1:]
        if intervals:
            self._given_until_s = intervals[-1][0]
        return intervals, sensor.variability if sensor.steady_s else Variability()

"""Turns each second's estimates into the reading."""

from collections.abc import Callable, Sequence

from firmware.monitor.bed_state import BedState
from firmware.monitor.fusion import fuse
from firmware.monitor.hrv import LiveHrv, Variability, rounded
from firmware.monitor.pipeline import Estimate, Rate
from firmware.monitor.reading import Reading

# Sensors this close are never in conflict: each averages over a window of its own.
HEART_TOLERANCE_BPM, BREATHING_TOLERANCE_PER_MIN = 5.0, 2.0
SMALLEST_SD = 0.01  # so that rounding never claims a perfect measurement


class Monitor:
    def __init__(self, label_time: Callable[[int], str | None] = lambda t: None) -> None:
        """`label_time` gives the UTC time of second t, where that is known."""
        self.faults: list[bool] = []  # of each sensor, in the latest second
        self._label_time = label_time
        self._hrv = LiveHrv()
        self._bed = BedState()

    def update(self, t: int, estimates: Sequence[Estimate]) -> Reading:
        """Takes one estimate per sensor, always in the same order: the best beat timing first.

        Nothing that a faulty sensor says is used.
        """
        state = self._bed.update(estimates)
        self.faults, hearts, breaths, judged = [], [], [], []
        for estimate in estimates:
            self.faults.append(estimate.fault)
            if not estimate.fault:
                hearts.append(estimate.heart)
                breaths.append(estimate.breathing)
                if estimate.interference is not None:
                    judged.append(estimate.interference)
        heart = fuse(hearts, HEART_TOLERANCE_BPM)
        breathing = fuse(breaths, BREATHING_TOLERANCE_PER_MIN)
        intervals, variability = self._hrv.update(t, estimates)
        if heart is None:
            intervals, variability = (), Variability()
        if state in ("paused", "moving"):
            breathing = None
        if state == "tracking" and not (heart or breathing):  # the sensors contradict each other
            state = "settling"
        heart_rate, heart_rate_sd = _rounded(heart)
        breathing_rate, breathing_rate_sd = _rounded(breathing)
        return Reading(
            t=t,
            time=self._label_time(t),
            state=state,
            heart_rate=heart_rate,
            heart_rate_sd=heart_rate_sd,
            breathing_rate=breathing_rate,
            breathing_rate_sd=breathing_rate_sd,
            intervals=tuple([(round(s * 1000) / 1000, round(ms * 10) / 10) for s, ms in intervals]),
            rmssd_ms=variability.rmssd_ms,
            sdnn_ms=variability.sdnn_ms,
            lf_hf=variability.lf_hf,
            rhythm=None if state == "empty" else self._hrv.rhythm,
            interference=any(judged) if judged else None,
        )


def _rounded(rate: Rate | None) -> tuple[float | None, float | None]:
    if rate is None:
        return None, None
    sd = rounded(rate.sd, 2)
    return rounded(rate.per_minute, 2), None if sd is None else max(sd, SMALLEST_SD)

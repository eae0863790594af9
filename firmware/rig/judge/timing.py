"""Do readings keep coming, on time, from a device that samples at the right rate?"""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from firmware.rig.judge.case import Case, Floats, within
from firmware.rig.judge.checks import at_most, never
from firmware.rig.listener import HeardHealth
from firmware.rig.results import Check, Spread

LONGEST_SILENCE_S = 5  # a few missed readings
RATE_TOLERANCE_PERCENT = 1.0  # every rate is out by as much: 0.6 beats at 60
SHORTEST_FOR_RATE_S = 40  # arrivals are known to about 0.1 s
LABEL_TOLERANCE_S = 2  # a label holds whole seconds
STEP_NOTICE_S = 3  # readings on their way still bear the old time
START_S = 5  # samples lost while a sensor opens do not count


def _t(case: Case) -> Floats:
    return np.array([reading.t for reading in case.readings], np.float64)


def delays_s(case: Case, device_zero_s: float | None) -> Floats:
    """From the end of each reading's second. With no zero, the quickest is taken as instant."""
    offsets_s = case.times_s - _t(case)
    return offsets_s - (offsets_s.min(initial=np.inf) if device_zero_s is None else device_zero_s)


def timing_checks(case: Case, device_zero_s: float | None) -> Iterator[Check]:
    is_due = ~within(case.upsets("silences"), case.seconds)
    is_due[case.second_of(case.times_s)] = False
    breaks = np.flatnonzero(np.concatenate([[True], ~is_due, [True]]))
    longest = int(np.diff(breaks).argmax())
    silence_s = int(breaks[longest + 1] - breaks[longest]) - 1
    where = f"from {breaks[longest]} s" if silence_s > 1 else ""
    yield at_most("silence", silence_s, LONGEST_SILENCE_S, "s", where)
    if not case.readings:
        return

    yield never("repeats or restarts", case.times_s[1:][np.diff(_t(case)) <= 0])
    late_s = delays_s(case, device_zero_s)
    yield at_most("latency", late_s.max(), case.tolerances.latency_s, "s")
    if np.ptp(case.times_s) >= SHORTEST_FOR_RATE_S and len(late_s) >= 4:
        # A reading can be held up but never early, so the quickest at either end tell the drift.
        first, *_, last = (
            part[late_s[part].argmin()] for part in np.array_split(np.arange(len(late_s)), 4)
        )
        drift = (late_s[last] - late_s[first]) / max(case.times_s[last] - case.times_s[first], 1)
        yield at_most("sample rate error", 100 * abs(drift), RATE_TOLERANCE_PERCENT, "%")


def label_checks(case: Case) -> Iterator[Check]:
    """`time` may be null. Otherwise it keeps pace with `t`, and steps when the wall clock does."""
    steps = [fault for fault in case.scenario.faults if fault.kind == "clock_step"]
    offsets_s, wrong_s = [], []
    for at_s, reading in zip(case.times_s, case.readings, strict=True):
        if reading.time is None or any(0 <= at_s - s.at_s < STEP_NOTICE_S for s in steps):
            continue
        try:
            label_s = datetime.strptime(reading.time, "%Y-%m-%dT%H:%M:%S%z").timestamp()
        except ValueError:
            wrong_s.append(at_s)
            continue
        offsets_s.append(label_s - reading.t - sum(s.step_s for s in steps if s.at_s <= at_s))
        if abs(offsets_s[-1] - offsets_s[0]) > LABEL_TOLERANCE_S:
            wrong_s.append(at_s)
    if offsets_s or wrong_s:
        yield never("wrong time labels", np.array(wrong_s))


def lost_samples(healths: Sequence[HeardHealth]) -> int | None:
    """The counter runs from the device's start, which may be long before the scenario's."""
    if len(healths) < 2:
        return None
    before = [health for at_s, health in healths if at_s <= START_S] or [healths[0].health]
    return max(0, healths[-1].health.lost_samples - before[-1].lost_samples)


def jitter(sample_times_s: Floats | None, rate_hz: float) -> Spread | None:
    if sample_times_s is None:
        return None
    return Spread.of(np.abs(np.diff(sample_times_s) - 1 / rate_hz))

"""Does the device say what is going on, and hold its numbers back when there are none?"""

from collections.abc import Iterator

import numpy as np

from firmware.rig.judge.case import DISTURBING, Case, Mask, Period, within
from firmware.rig.judge.checks import in_time, never
from firmware.rig.results import Check

NOTICE_S = 3.0  # for a device to see that the sensor or the sleeper has gone
PAUSE_S = 10.0  # as the state is defined
PAUSE_NOTICE_S = 5.0  # about a breath, since a pause is timed from the last one
MOVING_S = 5.0  # to notice that a movement has begun
RESUME_S = 10.0  # to see a breath after a pause, or a sleeper who has come in
START_S = 5.0  # a radio takes a moment to open
IN_BED = ("sleep", "pause", "turn", "twitch")
NUMBERS = ("heart_rate", "breathing_rate", "rmssd_ms", "sdnn_ms", "lf_hf")


def _has_any_number(case: Case) -> Mask:
    return np.array(
        [
            bool(r.intervals) or any(getattr(r, k) is not None for k in NUMBERS)
            for r in case.readings
        ],
        bool,
    )


def _after(delay_s: float, periods: Iterator[Period]) -> list[Period]:
    return [Period(start_s + delay_s, end_s) for start_s, end_s in periods]


def withholding_checks(case: Case) -> Iterator[Check]:
    times_s, has_number = case.times_s, _has_any_number(case)
    if empty := _after(NOTICE_S, case.periods("empty")):
        is_barred = within(empty, times_s) & (times_s >= case.tolerances.learning_s)
        yield never("numbers from an empty bed", times_s[has_number & is_barred])
    if paused := _after(PAUSE_S + NOTICE_S, case.periods("pause")):
        breathes = np.isfinite(case.published("breathing_rate"))
        yield never("breathing rate in a pause", times_s[breathes & within(paused, times_s)])
    if case.scenario.file.sensor == "rf":
        yield never("heart rate from a radio", times_s[np.isfinite(case.published("heart_rate"))])
    for fault in case.faults("blinds"):
        blind = Period(fault.at_s + NOTICE_S, fault.end_s).holds(times_s)
        yield never(f"numbers in {fault.kind} at {fault.at_s:g} s", times_s[has_number & blind])


def state_checks(case: Case) -> Iterator[Check]:
    times_s = case.times_s
    may_be_paused = [Period(start, end + RESUME_S) for start, end in case.periods("pause")]
    may_be_faulty = [Period(0, START_S), *case.upsets()]
    for state, is_false in (
        ("empty", within(_after(RESUME_S, case.periods(*IN_BED)), times_s)),
        ("paused", ~within(may_be_paused, times_s)),
        ("fault", ~within(may_be_faulty, times_s)),
    ):
        yield never(f"falsely {state}", times_s[(case.states == state) & is_false])

    for state, activities, limit_s in (
        ("empty", ["empty"], case.tolerances.empty_s),
        ("paused", ["pause"], PAUSE_S + PAUSE_NOTICE_S),
        ("tracking", ["sleep"], case.tolerances.first_reading_s),
        ("moving", ["enter", "turn", "leave"], MOVING_S),
    ):
        for period in case.periods(*activities):
            allowed = Period(period.start_s, period.start_s + limit_s)
            if allowed.end_s <= period.end_s and case.is_undisturbed(allowed):
                delay_s = case.delay_s(case.states == state, period)
                yield in_time(f"{state} from {period.start_s:g} s", delay_s, limit_s)


def recovery_checks(case: Case) -> Iterator[Check]:
    """A device has recovered when it has no fault and, if somebody lies still, has its rates."""
    limit_s = case.tolerances.recovery_s
    faults = case.faults(*DISTURBING)
    for fault in faults:
        next_s = min((f.at_s for f in faults if f.at_s > fault.at_s), default=np.inf)
        if next_s < fault.end_s + limit_s:
            continue  # the recovery from the next one stands for both
        is_well = case.states != "fault"
        allowed = Period(fault.end_s, fault.end_s + limit_s)
        is_still = any(
            s <= allowed.start_s and allowed.end_s <= e for s, e in case.periods("sleep")
        )
        if is_still and not allowed.meets(case.commotions()):
            for quantity in case.quantities:
                is_well &= np.isfinite(case.published(quantity))
        # A brief fault has not yet shown by its own end.
        after = Period(fault.end_s, next_s)
        delay_s = case.delay_s(is_well & (case.times_s >= fault.at_s + NOTICE_S), after)
        yield in_time(f"recovery from {fault.kind} at {fault.at_s:g} s", delay_s, limit_s)

"""Does the device warn of a moving room, and do in it what the scenario asks beyond nulls?"""

from collections.abc import Iterator

import numpy as np

from firmware.rig.judge.case import Case, Floats, Mask, Period, within
from firmware.rig.judge.checks import at_least, in_time, never
from firmware.rig.results import Check


def room_checks(case: Case) -> Iterator[Check]:
    file, tolerances = case.scenario.file, case.tolerances
    warns = np.array([reading.interference is True for reading in case.readings], bool)
    if file.recording is None:
        may_warn = within([*case.commotions(), *case.upsets(), *_fan_periods(case)], case.times_s)
        yield never("false interference", case.times_s[warns & ~may_warn])

    wait_s = tolerances.first_reading_s
    moving = [Period(entry.at_s + wait_s, entry.end_s) for entry in file.room]

    def is_due(times_s: Floats) -> Mask:
        return case.still(times_s, wait_s) & within(moving, times_s)

    breathes = np.isfinite(case.published("breathing_rate"))
    for name, delivered, least in (
        ("interference coverage", warns, tolerances.interference_percent),
        ("breathing rate coverage in a moving room", breathes, tolerances.room_coverage_percent),
    ):
        if least is not None and (share := case.share(delivered, is_due)) is not None:
            yield at_least(name, 100 * share, least, "%")

    if (limit_s := tolerances.room_empty_s) is not None:
        for period in case.periods("empty"):
            allowed = Period(period.start_s, period.start_s + limit_s)
            is_fair = allowed.end_s <= period.end_s and not allowed.meets(case.upsets())
            if is_fair and period.meets(case.commotions()):
                delay_s = case.delay_s(case.states == "empty", period)
                yield in_time(f"empty in a moving room from {period.start_s:g} s", delay_s, limit_s)


def _fan_periods(case: Case) -> Iterator[Period]:
    """Each stretch in which the timeline's `fan` runs, and the time allowed for recovery."""
    is_on = False
    for start_s, end_s, stretch in case.scenario.spans():
        is_on = is_on if stretch.fan is None else stretch.fan
        if is_on:
            yield Period(start_s, end_s + case.tolerances.recovery_s)

"""Does the device tell an irregular pulse from a regular one, and then hold its HRV back?"""

from collections.abc import Iterator

import numpy as np

from firmware.rig.judge.case import Case
from firmware.rig.judge.checks import at_least, never
from firmware.rig.results import Check

# A minute with some ectopic beats or a sinus pause may fairly be called either.
IRREGULAR = ("fibrillation", "bigeminy")
HRV = ("rmssd_ms", "sdnn_ms", "lf_hf")


def rhythm_checks(case: Case) -> Iterator[Check]:
    if "heart_rate" not in case.quantities:
        return
    times_s, tolerances = case.times_s, case.tolerances
    said = np.array([reading.rhythm or "" for reading in case.readings], str)
    bars_hrv = said == "irregular"
    if case.scenario.rhythm == "sinus":
        yield never("falsely irregular", times_s[said == "irregular"])
    elif case.scenario.rhythm in IRREGULAR:
        is_owed = case.owed(times_s, tolerances.rhythm_s)
        bars_hrv |= is_owed
        yield never("falsely regular", times_s[is_owed & (said == "regular")])
        if (share := case.coverage(said == "irregular", tolerances.rhythm_s)) is not None:
            yield at_least("irregular coverage", 100 * share, tolerances.coverage_percent, "%")
    has_hrv = np.array([any(getattr(r, k) is not None for k in HRV) for r in case.readings], bool)
    yield never("HRV of an irregular pulse", times_s[has_hrv & bars_hrv])

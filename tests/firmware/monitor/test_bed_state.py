"""How the verdicts of two sensors become one state."""

import pytest

from cyfilters.tracker import Presence
from firmware.monitor.bed_state import BedState
from firmware.monitor.pipeline import Estimate, Rate

EMPTY, MOVING, UNSURE, PRESENT, PAUSED = (
    Estimate(presence=Presence[name]) for name in ("EMPTY", "MOVING", "UNSURE", "PRESENT", "PAUSED")
)
CLEAR = Estimate(breathing=Rate(14, 0.2), presence=Presence.BREATHING)
FAINT = Estimate(breathing=Rate(14, 0.5), presence=Presence.PRESENT)
FAULT = Estimate(fault=True, presence=Presence.PRESENT)


@pytest.mark.parametrize(
    ("pair", "state"),
    [
        ((EMPTY, UNSURE), "empty"),
        ((EMPTY, FAULT), "empty"),
        ((EMPTY, PRESENT), "settling"),
        ((EMPTY, FAINT), "tracking"),
        ((EMPTY, PAUSED), "paused"),
        ((FAINT, PAUSED), "paused"),
        ((CLEAR, PAUSED), "tracking"),
        ((CLEAR, MOVING), "moving"),
        ((UNSURE, FAULT), "settling"),
        ((FAULT, FAULT), "fault"),
    ],
)
def test_either_order_gives_the_same_state(pair, state):
    assert BedState().update(pair) == BedState().update(pair[::-1]) == state


def test_a_sensor_that_saw_the_exit_overrules_one_that_missed_it_until_that_one_measures():
    bed = BedState()
    night = [(CLEAR, CLEAR), (PRESENT, PAUSED), (EMPTY, PAUSED), (EMPTY, CLEAR), (EMPTY, PAUSED)]
    assert [bed.update(pair) for pair in night] == [
        "tracking",
        "paused",
        "empty",
        "tracking",
        "paused",
    ]

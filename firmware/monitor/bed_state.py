"""One bed state from every sensor's verdict."""

from collections.abc import Sequence
from functools import lru_cache

from cyfilters.tracker import Presence
from firmware.monitor.pipeline import Estimate
from firmware.monitor.reading import State

_OCCUPIED = {Presence.PRESENT, Presence.BREATHING, Presence.PAUSED}

Sensors = frozenset[int]
View = tuple[Presence, bool, bool]  # the verdict, whether it has a rate, whether it is faulty


class BedState:
    def __init__(self) -> None:
        self._saw_sleeper: Sensors = frozenset()
        self._outvoted: Sensors = frozenset()  # that missed an exit which another one saw

    def update(self, estimates: Sequence[Estimate]) -> State:
        """Takes one estimate per sensor, always in the same order."""
        views = tuple([(e.presence, bool(e.heart or e.breathing), e.fault) for e in estimates])
        state, self._saw_sleeper, self._outvoted = _vote(views, self._saw_sleeper, self._outvoted)
        return state


@lru_cache(maxsize=16)  # most seconds are like the last
def _vote(
    views: tuple[View, ...], saw_sleeper: Sensors, outvoted: Sensors
) -> tuple[State, Sensors, Sensors]:
    working = {k: presence for k, (presence, _, fault) in enumerate(views) if not fault}
    if not working:
        return "fault", saw_sleeper, outvoted
    measuring = {k for k, (_, has_rate, fault) in enumerate(views) if has_rate and not fault}
    if saw_exit := {k for k in saw_sleeper if working.get(k) == Presence.EMPTY}:
        outvoted = frozenset(k for k, (presence, _, _) in enumerate(views) if presence in _OCCUPIED)
    outvoted -= measuring | {k for k in working if working[k] not in _OCCUPIED}
    verdicts = {presence for k, presence in working.items() if k not in outvoted}
    return _state_of(verdicts, bool(measuring)), saw_sleeper - saw_exit | measuring, outvoted


def _state_of(verdicts: set[Presence], is_measuring: bool) -> State:
    if Presence.MOVING in verdicts:
        return "moving"
    # A faint rhythm outlasts the breath that made it, so only a clear breath overrules a pause.
    if Presence.PAUSED in verdicts and Presence.BREATHING not in verdicts:
        return "paused"
    if is_measuring:
        return "tracking"
    return "empty" if Presence.EMPTY in verdicts and not verdicts & _OCCUPIED else "settling"

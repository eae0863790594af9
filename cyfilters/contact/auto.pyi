from collections.abc import Sequence

from cyfilters.tracker import Tracker

class ContactTracker(Tracker):
    def __init__(self, sample_rate_hz: float, kinds: Sequence[str]) -> None: ...

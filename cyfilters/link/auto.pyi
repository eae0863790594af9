from cyfilters.tracker import Tracker

class LinkTracker(Tracker):
    def __init__(self, sample_rate_hz: float) -> None: ...

from cyfilters.tracker import Tracker

class RadioTracker(Tracker):
    def __init__(self, sample_rate_hz: float) -> None: ...

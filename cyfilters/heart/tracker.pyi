from cyfilters.heart.features import BeatFeatures

class HeartTracker:
    features: BeatFeatures
    locked: bool
    def __init__(self, rate_hz: float) -> None: ...

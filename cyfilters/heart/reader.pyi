from cyfilters.heart.features import BeatFeatures

class RateReader:
    def __init__(self, features: BeatFeatures) -> None: ...

from cyfilters.heart.features import BeatFeatures

class PeriodSearch:
    def __init__(self, features: BeatFeatures) -> None: ...

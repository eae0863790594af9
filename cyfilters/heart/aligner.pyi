from cyfilters.heart.features import BeatFeatures

class Aligner:
    def __init__(self, features: BeatFeatures) -> None: ...

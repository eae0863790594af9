from cyfilters.heart.features import BeatFeatures

class Scout:
    def __init__(self, features: BeatFeatures) -> None: ...

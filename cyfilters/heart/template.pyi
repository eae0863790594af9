from cyfilters.heart.features import BeatFeatures

class Template:
    def __init__(self, features: BeatFeatures) -> None: ...

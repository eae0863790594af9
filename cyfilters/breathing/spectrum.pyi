from collections.abc import Sequence

class Spectrum:
    def of(self, wave: Sequence[float], taper_share: float) -> list[tuple[float, float]]: ...

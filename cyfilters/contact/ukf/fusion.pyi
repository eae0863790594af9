from collections.abc import Sequence

from cyfilters.contact.ukf.filter import OscillatorFilter
from cyfilters.contact.ukf.templates import Templates

class Fusion:
    def __init__(self, rate_hz: float, cardiac: Sequence[bool]) -> None: ...
    @property
    def filter(self) -> OscillatorFilter: ...
    @property
    def templates(self) -> Templates: ...

from collections.abc import Sequence

from cyfilters.contact.lead import EcgLead

class EcgTracker:
    def __init__(self, leads: Sequence[EcgLead]) -> None: ...
    def peaks(self) -> list[tuple[float, float, float]]: ...

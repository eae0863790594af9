from collections.abc import Sequence

from cyfilters.contact.lead import EcgLead

class QrsPeaks:
    def __init__(self, leads: Sequence[EcgLead]) -> None: ...

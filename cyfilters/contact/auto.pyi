from collections.abc import Sequence

from cyfilters.contact.channels import Channel
from cyfilters.contact.ecg import EcgTracker
from cyfilters.tracker import Tracker

class ContactTracker(Tracker):
    @property
    def channels(self) -> tuple[Channel, ...]: ...
    @property
    def ecg(self) -> EcgTracker | None: ...
    def __init__(self, sample_rate_hz: float, kinds: Sequence[str]) -> None: ...

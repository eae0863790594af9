"""The reading: the one object that every output carries."""

from typing import Literal

import msgspec

State = Literal["empty", "settling", "tracking", "moving", "paused", "fault"]
Rhythm = Literal["regular", "irregular"]


class Reading(msgspec.Struct, frozen=True, kw_only=True):
    """One second's verdict. Every key is always sent: a hub keeps showing a key that is absent."""

    t: int
    time: str | None = None
    state: State
    heart_rate: float | None = None
    heart_rate_sd: float | None = None
    breathing_rate: float | None = None
    breathing_rate_sd: float | None = None
    intervals: tuple[tuple[float, float], ...] = ()
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    lf_hf: float | None = None
    rhythm: Rhythm | None = None
    interference: bool | None = None

    def to_json(self) -> bytes:
        return msgspec.json.encode(self)

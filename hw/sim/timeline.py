"""What happens in a simulated bed, and for how long."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

Activity = Literal["empty", "enter", "sleep", "pause", "turn", "twitch", "leave"]


@dataclass(frozen=True)
class Segment:
    """A stretch of one activity. Rates are per minute; one left out carries on from before."""

    activity: Activity
    duration_s: float
    heart_rate: float | None = None
    breathing_rate: float | None = None

    def __post_init__(self) -> None:
        if self.activity not in get_args(Activity):
            known = ", ".join(get_args(Activity))
            raise ValueError(f"unknown activity {self.activity!r}; choose from {known}")
        for name in ("duration_s", "heart_rate", "breathing_rate"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} must be positive, not {value}")


DEMO_NIGHT = (
    Segment("empty", 12),
    Segment("enter", 8),
    Segment("sleep", 80, heart_rate=68, breathing_rate=15),
    Segment("sleep", 90, heart_rate=61, breathing_rate=13),
    Segment("pause", 25),
    Segment("sleep", 70, heart_rate=64, breathing_rate=14),
    Segment("turn", 7),
    Segment("sleep", 125, heart_rate=57, breathing_rate=12),
    Segment("leave", 8),
    Segment("empty", 55),
)

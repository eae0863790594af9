"""Where a continuous carrier needs no licence. Not legal advice."""

from typing import NamedTuple

EDGE_MARGIN_MHZ = 0.01  # room for the error of the radio's crystal


class Band(NamedTuple):
    low_mhz: float
    high_mhz: float
    preset_mhz: float

    def holds(self, frequency_mhz: float) -> bool:
        return self.low_mhz + EDGE_MARGIN_MHZ <= frequency_mhz <= self.high_mhz - EDGE_MARGIN_MHZ


BANDS = {
    "us": Band(902, 928, preset_mhz=915),
    # The rest of 863 to 870 MHz has duty limits, which a continuous carrier breaks.
    "eu": Band(869.7, 870, preset_mhz=869.85),
}

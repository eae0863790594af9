"""The limit on a recording's gaps, which take no room in a file but take time to fill."""

from firmware.errors import InputError
from firmware.units import DAY_S

MOST_MISSING_SAMPLES = 200_000_000  # a day at 2 kHz
# Eight hours a night leave 2 s out for each one recorded, and a minute in each hour leaves 59.
MISSING_PER_RECORDED = 100


def check_gaps(missing_s: float, recorded_s: float, rate_hz: float) -> None:
    """Takes the sums so far, of the gaps and of the time with samples, before a gap is filled."""
    limit_s = min(DAY_S, MOST_MISSING_SAMPLES / rate_hz)
    if not missing_s <= limit_s + MISSING_PER_RECORDED * recorded_s:
        limit = "a day" if limit_s == DAY_S else f"{limit_s:.0f} s (200 million samples)"
        raise InputError(
            f"gaps add up to more than the limit of {limit}, "
            f"plus {MISSING_PER_RECORDED} times the {recorded_s:.0f} s of samples"
        )

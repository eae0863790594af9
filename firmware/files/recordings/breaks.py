"""The breaks that an EDF or WFDB file states, as missing data."""

import math
from collections.abc import Sequence

import numpy as np

from firmware.errors import InputError
from firmware.files.recordings.recording import CHUNK_SAMPLES, Chunks
from firmware.files.recordings.timing.gaps import check_gaps
from firmware.units import DAY_S


class Gaps:
    """Holds the gaps that a file states to the limit, singly and in sum."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._missing_s = 0.0

    def add(self, gap_s: float, recorded_s: float) -> None:
        """Takes the time with samples up to this gap."""
        if gap_s > DAY_S:
            raise InputError(f"a gap of {gap_s / 3600:.4g} hours is over the limit of a day")
        self._missing_s += gap_s
        check_gaps(self._missing_s, recorded_s, self._rate_hz)


def missing(counts: Sequence[int]) -> Chunks:
    """A gap of so many samples in each channel."""
    pieces = math.ceil(max(counts) / CHUNK_SAMPLES)
    for k in range(pieces):
        yield [np.full(n * (k + 1) // pieces - n * k // pieces, np.nan) for n in counts]

"""Places evenly taken samples whose times are too coarse to place them by."""

import math
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError
from firmware.files.recordings.timing.grid import (
    GAP_PERIODS,
    NOMINAL_RATE_TOLERANCE,
    ON_GRID_PERIODS,
)

Times = NDArray[np.float64]

FEWEST_TICKS = 3  # two whole spans, so that one can check the other
BURSTS = 8  # more than there are gaps in a sound start
REPEATS_SHARE = 0.02  # fewer repeated times than this are slips
LONG_STEPS_SHARE = 0.04  # fewer double steps than this are lost samples
PHASE_ROWS = 64  # few enough that an error in the rate does not add up


class Counter:
    """Counts rows, and lets their times overrule the count only by more than they can be out."""

    def __init__(self, rate_hz: float, leads: Times, slack: float) -> None:
        """`leads` are the periods by which the first rows' times are ahead of their count."""
        self.rate_hz = rate_hz
        self._least, self._most = leads.min() - slack, leads.max() + slack
        self._rows_seen = self._shift = 0
        self._last_place = -1

    def place(self, times_s: Times) -> tuple[Times, NDArray[np.bool_]]:
        """Each row's time on the grid, and whether there is room for it there."""
        counts = self._rows_seen + np.arange(len(times_s))
        leads = times_s * self.rate_hz - counts
        lows, highs = np.ceil(leads - self._most), np.floor(leads - self._least)
        shifts = np.full(len(counts), self._shift)
        if lows.max() > self._shift or highs.min() < self._shift:
            bounds = zip(lows.tolist(), highs.tolist(), strict=True)
            held = accumulate(bounds, lambda s, b: min(max(s, b[0]), b[1]), initial=self._shift)
            shifts = np.array(list(held)[1:], np.int64)
        places = counts + shifts
        reached = np.maximum.accumulate(np.append(self._last_place, places))
        self._rows_seen, self._shift, self._last_place = counts[-1] + 1, shifts[-1], reached[-1]
        return places / self.rate_hz, places > reached[:-1]


def counter_for(times_s: Times) -> Counter | None:
    """A counter, if these first times, which start at 0, are rounded or come in bursts."""
    steps_s = np.diff(times_s)
    long_s = np.sort(steps_s[steps_s > 0])[-BURSTS:]
    if not len(long_s):
        raise InputError("does not advance")
    if np.median(steps_s) < np.minimum(steps_s, long_s[0]).mean() / 4:
        return _from_ticks(times_s, 1 + np.flatnonzero(steps_s > long_s[0] / 3))
    if np.count_nonzero(steps_s == 0) > max(1, REPEATS_SHARE * len(steps_s)):
        return _from_ticks(times_s, 1 + np.flatnonzero(steps_s))
    return _from_rounding(times_s, steps_s) if steps_s.all() else None


def _from_ticks(times_s: Times, ticks: NDArray[np.int64]) -> Counter:
    """`ticks` are the rows at which the time moves on."""
    if len(ticks) < FEWEST_TICKS:
        raise InputError("is too coarse to give a sample rate")
    spans_s, counts = np.diff(times_s[ticks]), np.diff(ticks)
    tick_s = float(np.median(spans_s))
    sound = spans_s < GAP_PERIODS * tick_s
    is_rounded = np.ptp(spans_s[sound]) < tick_s / 100
    if is_rounded:
        sound &= abs(counts - np.sort(counts[sound])[sound.sum() // 2]) <= 1
    rate_hz = float(counts[sound].sum() / spans_s[sound].sum())
    doubt_hz = 1.5 / spans_s[sound].sum() if is_rounded else NOMINAL_RATE_TOLERANCE * rate_hz
    if rate_hz > 1 and abs(round(rate_hz) - rate_hz) < doubt_hz:
        rate_hz = round(rate_hz)

    gaps = np.flatnonzero(np.diff(times_s) > GAP_PERIODS * tick_s)
    end = gaps[0] + 1 if len(gaps) else len(times_s)
    end = min(end, max(ticks[1] + 1, PHASE_ROWS)) if is_rounded else end
    leads = times_s[:end] * rate_hz - np.arange(end)
    unseen = max(0.0, tick_s * rate_hz - 1 - np.ptp(leads))
    return Counter(rate_hz, leads, 0.5 + unseen + (0 if is_rounded else np.ptp(leads) / 2))


def _from_rounding(times_s: Times, steps_s: Times) -> Counter | None:
    """Rounding leaves steps of two lengths, a last digit apart, around a whole sample rate."""
    short_s = steps_s.min()
    if not (is_long := steps_s > short_s * 1.01).any():
        return None
    digit_s = 10.0 ** round(math.log10(steps_s[is_long].min() - short_s))
    gaps = np.flatnonzero(steps_s > short_s + 1.01 * digit_s)
    end = gaps[0] if len(gaps) else len(steps_s)
    fewest = max(2, LONG_STEPS_SHARE * end if short_s < 1.5 * digit_s else 0)
    if min(is_long[:end].sum(), (~is_long[:end]).sum()) < fewest:
        return None
    digits = times_s[:end] / digit_s
    rate_hz = round(end / times_s[end])
    leads = times_s[: end + 1] * rate_hz - np.arange(end + 1)
    fits = np.ptp(leads) < 1.01 * digit_s * rate_hz and abs(digits - digits.round()).max() < 0.01
    return Counter(rate_hz, leads, 0.5) if fits and digit_s * rate_hz > ON_GRID_PERIODS else None

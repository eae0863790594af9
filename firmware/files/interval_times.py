"""Places intervals in time. They are the clock, and stamps count only as far as they agree.

A stamp's delay is the stamp less the sum of the intervals so far. Late packets and bursts raise it
for a while; only lost beats raise it for good.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError
from firmware.units import DAY_S

TIME_UNITS_S = (1, 1e-3, 1e-6, 1e-9)
TICK_MS = 1000 / 1024  # Bluetooth's unit for intervals
SHORTEST_MS = 250
# The pace is taken over so many beats, or that part of the file: few span no gap, many a burst.
PACE_SPANS = (((8, 1 / 8), (32, 1 / 3)), ((256, 1 / 3),))
DRIFT_BEATS = 256
BEAT_TIMES_WITHIN_S = 0.02  # times that are typically further out are those of radio packets
OVERLAP_S = 0.05  # more than rounding explains
LOST_BEAT_S = 0.25
PACKET_DELAY_S = 2.0  # straps send once a second
BURST_BEATS = 128  # within which a late stamp is taken to catch up
RESET_S = 30.0  # a longer step back is a clock that was set, or a stray stamp
CLOCKS_WITHIN = 0.002  # of each other's rate

Series = NDArray[np.float64]
Warn = Callable[[str], None]


def end_to_end(lengths_s: Series, skipped: Series | float = 0) -> Series:
    """A missing interval leaves a gap of a typical one, so that no difference spans it."""
    typical_s = np.nanmedian(lengths_s)
    return np.cumsum(np.where(np.isnan(lengths_s), typical_s, lengths_s) + skipped * typical_s)


def counts_beats(times: Series) -> bool:
    """Whether they may be beat numbers. A slow heart's whole seconds look the same."""
    steps = np.diff(times)
    if len(steps) < 2 or (times % 1).any() or not steps.all():
        return False
    return bool(np.mean(steps == 1) > 0.7 and steps.mean() < 10)  # not bursts, stamped 1 ms apart


def keeps_pace(times_s: Series, lengths_s: Series) -> bool:
    """Whether the times follow the intervals' sum, apart from jumps."""
    known = np.isfinite(lengths_s)
    drifts_s = np.diff(times_s[known]) - lengths_s[known][1:]
    drifts_s = drifts_s[abs(drifts_s) < PACKET_DELAY_S]
    allowed_s = PACKET_DELAY_S + CLOCKS_WITHIN * np.nansum(lengths_s)
    return bool(abs(np.cumsum(drifts_s)).max(initial=0) < allowed_s)


def in_s(readings: list[Series], lengths_s: Series, unit_s: float | None) -> Series:
    """Of the ways to read the times, and their units, the one that keeps pace with the beats."""
    if len(times := readings[0]) < 3:
        return times * (unit_s or (1e-3 if np.ptp(times) > SHORTEST_MS else 1))
    sums_s = np.cumsum(lengths_s)
    units_s = [unit_s] if unit_s else list(TIME_UNITS_S)
    if len(readings) == 1:  # without long gaps the whole span tells, however long the bursts
        units_s = [x for x in units_s if 2 / 3 < np.ptp(times) * x / sums_s[-1] < 1.5] or units_s
    for spans in PACE_SPANS:
        fits = []
        for (most, part), reading in product(spans, readings):
            beats = min(most, int(len(times) * part) + 1)
            paces = (reading[beats:] - reading[:-beats]) / (sums_s[beats:] - sums_s[:-beats])
            for unit in units_s:
                if 0.5 < np.median(paces) * unit < 5:
                    share = np.mean((paces * unit > 0.5) & (paces * unit < 5))
                    fits.append((share, reading / round(1 / unit) if unit < 1 else reading * unit))
        if fits:
            return max(fits, key=lambda fit: fit[0])[1]
    raise InputError("the times do not advance by the intervals; --time-unit sets their unit")


def shows_ticks(times_s: Series, lengths_s: Series) -> bool:
    """Whether the intervals steadily outrun the times, as 1/1024 s read as ms do."""
    if (beats := min(len(times_s) // 4, DRIFT_BEATS)) < 8:
        return False
    sums_s = np.cumsum(lengths_s)
    delays_s = _least_ahead(times_s - sums_s, beats // 2)[: -beats // 2]
    sums_s = sums_s[: len(delays_s)]
    slopes = (delays_s[beats:] - delays_s[:-beats]) / (sums_s[beats:] - sums_s[:-beats])
    return bool(np.mean(abs(slopes / (TICK_MS - 1) - 1) < 0.25) > 0.6)


def ends_s(times_s: Series, lengths_s: Series, warn: Warn) -> Series:
    """The times may mark each interval's end, its start, or the arrival of its packet."""
    if len(times_s) < 3:
        return times_s
    times_s = _without_resets(times_s, lengths_s, warn)
    steps_s = np.diff(times_s)
    as_ends, as_starts = (np.median(abs(steps_s - x)) for x in (lengths_s[1:], lengths_s[:-1]))
    # Near 60 a minute, a packet a second is close to the beats too, but does not vary with them.
    within_s = min(BEAT_TIMES_WITHIN_S, np.median(abs(steps_s - np.median(steps_s))) / 2 + 0.002)
    if min(as_ends, as_starts) > within_s or np.mean(steps_s == 0) > 0.01:
        return _by_sum(times_s, lengths_s, steps_s < 0, PACKET_DELAY_S, warn)
    if as_starts < as_ends / 2 - 1e-6:
        times_s = times_s + lengths_s
    if (overlaps := np.diff(times_s) < lengths_s[1:] - OVERLAP_S).any():
        return _by_sum(times_s, lengths_s, overlaps, LOST_BEAT_S, warn)
    return times_s


def _without_resets(times_s: Series, lengths_s: Series, warn: Warn) -> Series:
    """A stray stamp is a step there and a step back, and a clock that was set is a step back."""
    jumps_s = np.diff(times_s) - lengths_s[1:]
    far = abs(jumps_s) > RESET_S
    strays = np.flatnonzero(far[:-1] & far[1:] & (abs(jumps_s[:-1] + jumps_s[1:]) < RESET_S))
    wrong = jumps_s < -RESET_S
    wrong[0] |= jumps_s[0] > DAY_S
    errors_s = np.where(wrong, jumps_s, 0)
    errors_s[strays], errors_s[strays + 1] = jumps_s[strays], -jumps_s[strays]
    if wrong.any():
        warn(f"stray times or clock resets, which are ignored: {wrong.sum()}")
    return np.asarray(times_s - np.cumsum(np.append(0, errors_s)))


def _least_ahead(delays_s: Series, beats: int) -> Series:
    """The least of each delay and those after it, `beats` in all."""
    least_s, covered = delays_s.copy(), 1
    while covered < beats:
        step = min(covered, beats - covered)
        least_s[:-step] = np.minimum(least_s[:-step], least_s[step:])
        covered += step
    return least_s


def _by_sum(
    times_s: Series, lengths_s: Series, falls: NDArray[np.bool_], least_gap_s: float, warn: Warn
) -> Series:
    """The intervals are laid end to end, and the times show only where some were lost."""
    sums_s = np.cumsum(lengths_s)
    delays_s = times_s - sums_s
    offsets_s, offset_s = [], -np.inf
    lasting_s = _least_ahead(delays_s, BURST_BEATS)
    # A burst that is cut short, by a gap or by the file's end, is late and never catches up.
    burst_s = np.quantile(delays_s - lasting_s, 0.95) + least_gap_s
    after_s = np.append(lasting_s, np.inf)[np.searchsorted(sums_s, sums_s + burst_s)]
    least_s = np.where(after_s - lasting_s > burst_s, burst_s, least_gap_s)
    for k, level_s in enumerate((lasting_s - least_s).tolist()):
        if level_s > offset_s:
            trusted = 1 + np.append(falls[k : k + BURST_BEATS - 1], True).argmax()
            offset_s = delays_s[k : k + trusted].min()
        offsets_s.append(offset_s)
    if gaps := np.count_nonzero(np.diff(offsets_s)):
        warn(f"gaps that the times show: {gaps}, of {offset_s - offsets_s[0]:.0f} s in all")
    if (ahead_s := offset_s - delays_s[-BURST_BEATS:].max()) > PACKET_DELAY_S:
        warn(f"the intervals add up to {ahead_s:.0f} s more than the times, and are believed")
    ends_s = sums_s + offsets_s
    return np.asarray(ends_s - min(0, ends_s[0] - min(0, times_s[0])))

"""Reads beat intervals from a table, timed or not, or from Polar's .hrm."""

from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError, blaming
from firmware.files.recordings.channels import Channel
from firmware.files.recordings.roles import pick
from firmware.files.tables.clock import Clock
from firmware.files.tables.lines import Lines
from firmware.files.tables.rows import Column, Rows
from firmware.files.tables.stream import Stream, name_of
from firmware.files.tables.table import NO_HINTS, Hints, Table

MOST_INTERVALS = 5_000_000  # over a month
TYPICAL_MS = (250, 2500)  # 240 to 24 beats a minute: a factor of ten, so one unit fits
POLAR_RR_MODE = "238"
TIME_UNITS_S = (1, 1e-3, 1e-6, 1e-9)
PACE_BEATS = 8  # enough that times in whole seconds still give the pace
BEAT_TIMES_WITHIN_S = 0.02  # times that are typically further out are those of radio packets
PACKET_DELAY_S = 2.0  # straps send once a second

Series = NDArray[np.float64]


def read_intervals(path: Path, hints: Hints = NO_HINTS) -> Series:
    """Rows of (end in s, length in ms). Without times in numbers, the first starts at 0."""
    with blaming(name_of(path)), closing(Stream(path)) as stream:
        lines = Lines(stream)
        if "".join(lines.peek(1)).strip().lower() == "[params]":
            _skip_to_polar_data(lines)
            hints = hints._replace(channels="1")
        table = Table(lines, hints, one_column_will_do=True)
        time = table.time_column(beside=1) if len(table.columns) > 1 else None
        interval = _interval_column(table, time, hints)
        rows = _read(table, [time, interval] if time else [interval])
        lengths_ms = _in_ms(rows)
        if not time:
            return _end_to_end(lengths_ms)
        known = np.isfinite(rows.values[:, 0] + lengths_ms)
        if not known.any():
            raise InputError("no interval has a time")
        times, lengths_ms = rows.values[known, 0], lengths_ms[known]
        if len(falls := np.flatnonzero(np.diff(times) < 0)):
            raise InputError(f"line {rows.line_numbers[known][falls[0] + 1]}: the time goes back")
        ends_s = _ends_s(_in_s(times, lengths_ms / 1000, table.unit_s(time)), lengths_ms / 1000)
        if isinstance(time.parse, Clock):
            ends_s += lengths_ms[0] / 1000 - ends_s[0]
        return np.column_stack([ends_s, lengths_ms])


def _skip_to_polar_data(lines: Lines) -> None:
    while (line := lines.peek(1)) and line[0].strip().lower() != "[hrdata]":
        key, _, value = line[0].partition("=")
        if key == "Interval" and value.strip() != POLAR_RR_MODE:
            raise InputError(f"holds heart rates, not beat intervals (Interval={POLAR_RR_MODE})")
        lines.skip(1)
    if not line:
        raise InputError("no intervals in it")


def _interval_column(table: Table, time: Column | None, hints: Hints) -> Column:
    others = [column for column in table.columns if column is not time]
    if len(table.columns) == 1 and not hints.signals():
        return table.columns[0]
    channels = [Channel(column.label, 0, column.position + 1) for column in others]
    with blaming(f"line {table.line_number}"):
        return others[pick(channels, ["interval"], hints.signals())[0]]


def _read(table: Table, columns: list[Column]) -> Rows:
    batches, count = [], 0
    for rows in table.read(columns, _time_vouches if len(columns) == 2 else None):
        batches.append(rows)
        if (count := count + len(rows.values)) > MOST_INTERVALS:
            raise InputError(f"over {MOST_INTERVALS} intervals; split the file")
        if (bad := (rows.values[:, -1] < 0) | (abs(rows.values) > 1e20).any(axis=1)).any():
            raise InputError(
                f"line {rows.line_numbers[bad.argmax()]}: a negative interval, or no finite number"
            )
    if not batches:
        raise InputError("no intervals in it")
    values, line_numbers = zip(*batches, strict=True)
    return Rows(np.concatenate(values), np.concatenate(line_numbers))


def _time_vouches(before: list[float], last: list[float]) -> bool:
    """The last interval is whole if the time has moved on by just that much."""
    step = last[0] - before[0]
    return any(abs(step * scale - last[1]) < 1e-4 * last[1] for scale in (1, 1000, 1e-3))


def _in_ms(rows: Rows) -> Series:
    """Straps write 0 for an interval that they missed."""
    lengths = np.where(rows.values[:, -1] > 0, rows.values[:, -1], np.nan)
    if np.isnan(lengths).all():
        raise InputError("no intervals in it")
    typical = np.nanmedian(lengths)
    for scale in (1, 1000):
        if TYPICAL_MS[0] <= typical * scale <= TYPICAL_MS[1]:
            return np.asarray(np.round(lengths * scale, 9))
    raise InputError(f"a typical value is {typical:g}, which is no beat interval in ms or in s")


def _end_to_end(lengths_ms: Series) -> Series:
    """A missing interval leaves a gap of a typical one, so that no difference spans it."""
    known = np.isfinite(lengths_ms)
    ends_s = np.cumsum(np.where(known, lengths_ms, np.nanmedian(lengths_ms))) / 1000
    return np.column_stack([ends_s[known], lengths_ms[known]])


def _in_s(times: Series, lengths_s: Series, unit_s: float | None) -> Series:
    """Without a stated unit, it is the one in which the times keep pace with the intervals."""
    if len(times) < 3:
        return times * (unit_s or (1e-3 if np.ptp(times) > TYPICAL_MS[0] else 1))
    beats, sums_s = min(PACE_BEATS, len(times) // PACE_BEATS + 1), np.cumsum(lengths_s)
    pace = np.median((times[beats:] - times[:-beats]) / (sums_s[beats:] - sums_s[:-beats]))
    for unit in [unit_s] if unit_s else TIME_UNITS_S:
        if 0.5 < pace * unit < 5:
            return times / round(1 / unit) if unit < 1 else times * unit
    raise InputError("the times do not advance by the intervals; --time-unit sets their unit")


def _ends_s(times_s: Series, lengths_s: Series) -> Series:
    """The times may mark each interval's end, its start, or the arrival of its packet."""
    if len(times_s) < 3:
        return times_s
    steps_s = np.diff(times_s)
    as_ends, as_starts = (np.median(abs(steps_s - x)) for x in (lengths_s[1:], lengths_s[:-1]))
    if min(as_ends, as_starts) > BEAT_TIMES_WITHIN_S or not steps_s.all():
        return _by_packets(times_s, lengths_s)
    return times_s + lengths_s if as_starts < as_ends / 2 - 1e-6 else times_s


def _by_packets(times_s: Series, lengths_s: Series) -> Series:
    """The intervals are laid end to end, and the times show only where some were lost."""
    ends_s = np.cumsum(lengths_s)
    offsets_s = []
    offset_s = times_s[0] - ends_s[0]
    for delay_s in (times_s - ends_s).tolist():
        if delay_s - offset_s > PACKET_DELAY_S:
            offset_s = delay_s
        offsets_s.append(offset_s)
    return np.asarray(ends_s + offsets_s)

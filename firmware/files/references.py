"""Tells what kind of reference a file holds, and reads those that list beats."""

from contextlib import closing
from pathlib import Path
from typing import Literal

import numpy as np

from firmware.comparison.beats import Beats, Floats
from firmware.errors import InputError, blaming
from firmware.files.interval_packets import PacketLines
from firmware.files.intervals import MOST_INTERVALS, TYPICAL_MS, read_intervals
from firmware.files.recordings.channels import kind_of
from firmware.files.recordings.edf_file import is_edf
from firmware.files.recordings.wav_file import MAGIC_BYTES, is_wav
from firmware.files.recordings.wfdb_labels import beat_times_s
from firmware.files.tables.names import role_of
from firmware.files.tables.rows import Column
from firmware.files.tables.stream import Stream
from firmware.files.tables.table import Hints, Table
from firmware.units import DAY_S

Kind = Literal["intervals", "beats", "labels", "ecg"]

LABEL_SUFFIXES = (".atr", ".qrs", ".ann")
SIGNAL_SUFFIXES = (".hea", ".dat", ".mat")
MOSTLY = 0.9


def read_reference(path: Path, hints: Hints) -> tuple[Kind, Beats | None]:
    """None for an ECG, whose beats are yet to be found. The file is opened more than once."""
    suffix = path.suffix.lower()
    if suffix in LABEL_SUFFIXES:
        return "labels", _beats_at(beat_times_s(path), path)
    if suffix in SIGNAL_SUFFIXES or is_edf(path) or hints.rate_hz or _is_record_name(path):
        return "ecg", None
    with blaming(str(path)), closing(Stream(path)) as stream:
        if is_wav(stream.peek(MAGIC_BYTES)):
            return "ecg", None
        lines, times_s = PacketLines(stream), None
        if "".join(lines.peek(1)).strip().lower() != "[params]":  # Polar's .hrm
            lines.find_layout(hints)
            table = Table(lines, hints, lambda name: bool(kind_of(name)), one_column_will_do=True)
            if _holds_ecg(table, hints):
                return "ecg", None
            if column := _lone_times(table, hints):
                times_s = _times_s(table, column)
    if times_s is not None:
        return "beats", _beats_at(times_s, path)
    intervals = read_intervals(path, hints)
    if intervals[0, 0] > DAY_S:
        intervals[:, 0] -= intervals[0, 0] - intervals[0, 1] / 1000
    beats = Beats.of_intervals(intervals)
    _check_count(beats.times_s, path)
    return "intervals", beats.without_slips()


def _is_record_name(path: Path) -> bool:
    return not path.exists() and Path(f"{path}.hea").exists()


def _holds_ecg(table: Table, hints: Hints) -> bool:
    if named := hints.signals():
        return any((kind or kind_of(name)) == "ecg" for name, kind in named)
    names = [column.name for column in table.columns]
    if any(role_of(name) == "interval" for name in names):
        return False
    radar = {"i", "q"} <= set(map(role_of, names))
    return any(kind_of(name) == "ecg" and not (radar and role_of(name) == "i") for name in names)


def _lone_times(table: Table, hints: Hints) -> Column | None:
    """The column that may hold beat times: the only one, or a time with no intervals beside it."""
    if hints.signals() or any(role_of(column.name) == "interval" for column in table.columns):
        return None
    if len(table.columns) == 1:
        return table.columns[0]
    return table.time_column(beside=0) if hints.named() else None


def _times_s(table: Table, column: Column) -> Floats | None:
    """None unless they rise, as intervals do not."""
    batches, line_numbers = [np.empty(0)], [np.empty(0, int)]
    for rows in table.read([column]):
        known = np.isfinite(rows.values[:, 0])
        batches.append(rows.values[known, 0])
        line_numbers.append(rows.line_numbers[known])
        if sum(map(len, batches)) > MOST_INTERVALS:
            raise InputError(f"over {MOST_INTERVALS} beats; split the file")
    times = np.concatenate(batches)
    if len(steps := np.diff(times)) < 2 or np.mean(steps > 0) < MOSTLY:
        return None
    if len(falls := np.flatnonzero(steps < 0)):
        raise InputError(f"line {np.concatenate(line_numbers)[falls[0] + 1]}: the time goes back")
    stated_s = table.unit_s(column)
    if "sample" in column.name.lower():
        raise InputError("holds sample numbers; beat times must be in s or ms")
    for unit_s in [stated_s] if stated_s else (1, 1e-3):
        if TYPICAL_MS[0] <= 1000 * unit_s * np.median(steps) <= TYPICAL_MS[1]:
            times_s = times * unit_s
            return times_s - times_s[0] if abs(times_s[0]) > DAY_S else times_s
    raise InputError(f"the times are typically {np.median(steps):g} apart, which is no heartbeat")


def _beats_at(times_s: Floats, path: Path) -> Beats:
    _check_count(times_s := np.unique(times_s), path)
    return Beats.at(times_s)


def _check_count(times_s: Floats, path: Path) -> None:
    if len(times_s) < 3:
        raise InputError(f"{path}: fewer than three beats in it")
    if np.ptp(times_s) > 7 * DAY_S:
        raise InputError(f"{path}: its beats span over a week; cut it to the night")

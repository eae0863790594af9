"""Makes a recording fit to be played."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from firmware.errors import InputError
from firmware.files.recordings.resampler import Resampler
from firmware.files.recordings.source import ContactSource, SensorSource
from firmware.monitor.source import Block, Source

LONGEST_GAP_S = 0.25  # as much as the trackers bridge
SHORTFALL_S = 1.0  # a recording this much shorter than its timeline still counts as whole


def read_recording(
    path: Path, channels: Sequence[str], is_contact: bool, rate_hz: float, seconds: float
) -> Block:
    """Its first `seconds`, at `rate_hz` and in its own units, with a column for each channel."""
    source: Source
    if is_contact:
        source = ContactSource(path)
        with closing(source):
            columns = _columns(path, source.kinds, channels)
            samples = _read(source, seconds)[:, columns]
    else:
        source = SensorSource(path, channels)
        with closing(source):
            samples = _read(source, seconds)
    if (length_s := len(samples) / source.sample_rate_hz) < seconds - SHORTFALL_S:
        raise InputError(f"{path}: lasts {length_s:.0f} s, and the timeline {seconds:g} s")
    signals = [_bridge(path, column, source.sample_rate_hz) for column in samples.T]
    resampled = [Resampler(source.sample_rate_hz, rate_hz).feed(signal) for signal in signals]
    return np.column_stack(resampled)[: round(seconds * rate_hz)]


def _columns(path: Path, kinds: Sequence[str], wanted: Sequence[str]) -> list[int]:
    columns: list[int] = []
    for kind in wanted:
        free = [k for k, found in enumerate(kinds) if found == kind and k not in columns]
        if not free:
            raise InputError(f"{path}: has too few {kind} channels; it has {', '.join(kinds)}")
        columns.append(free[0])
    return columns


def _read(source: Source, seconds: float) -> Block:
    blocks, rows = [], 0
    wanted = round(seconds * source.sample_rate_hz)
    while rows < wanted and (block := source.read()) is not None:
        blocks.append(np.array(block))
        rows += len(block)
    return np.concatenate(blocks)[:wanted] if blocks else np.empty((0, 8))


def _bridge(path: Path, signal: Block, rate_hz: float) -> Block:
    """A converter cannot play a missing sample."""
    known = np.flatnonzero(np.isfinite(signal))
    edges = np.concatenate([[-1], known, [len(signal)]])
    gaps_s = (np.diff(edges) - 1) / rate_hz
    if gaps_s.max() > LONGEST_GAP_S:
        at_s = (edges[gaps_s.argmax()] + 1) / rate_hz
        raise InputError(f"{path}: a gap of {gaps_s.max():.1f} s at {at_s:.0f} s cannot be played")
    return np.asarray(np.interp(np.arange(len(signal)), known, signal[known]))

"""`bedside record`: raw samples from the live sensors, into files that `replay` reads."""

import logging
import math
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack, closing

import numpy as np

from firmware.doctor.finding import overhearing
from firmware.errors import InputError
from firmware.files.recorder.table import TableWriter
from firmware.report.text import clock_text
from firmware.service.installation import Installation, OpenSensors
from firmware.sources.tracks import Track, plan_tracks

log = logging.getLogger(__name__)


def main(arguments: Namespace) -> None:
    for package in ("firmware", "hw"):
        logging.getLogger(package).setLevel(logging.INFO)
    if str(arguments.file) == "-":
        raise InputError("record writes a file, not standard output; give it a name")
    with overhearing():  # a refusal says it better
        installation = Installation(arguments.config)
    tracks = plan_tracks(installation.config, arguments.file)
    with ExitStack() as stack:
        writers = [
            stack.enter_context(closing(TableWriter(t.path, t.columns, t.sample_rate_hz)))
            for t in tracks
        ]
        with installation.open_sensors() as opened:
            log.info("recording to %s; Ctrl-C stops", " and ".join(str(t.path) for t in tracks))
            _record(opened, tracks, writers, arguments.seconds or math.inf)
    if installation.privacy.is_on:
        log.info("the privacy button ended the recording")
    for track, writer in zip(tracks, writers, strict=True):
        _summarise(track, writer)
    if silent := [t.path for t, w in zip(tracks, writers, strict=True) if w.lost_rows == w.rows]:
        raise OSError(f"no sample arrived for {silent[0]}; `bedside doctor` looks for the cause")


def _record(
    opened: OpenSensors, tracks: Sequence[Track], writers: Sequence[TableWriter], seconds: float
) -> None:
    sources = {source.name: source for source, _ in opened.sensors}
    while opened.may_go_on():
        # The one furthest behind, since a read waits for its samples.
        track, writer = min(
            zip(tracks, writers, strict=True),
            key=lambda pair: pair[1].rows / pair[0].sample_rate_hz,
        )
        rows_left = seconds * track.sample_rate_hz - writer.rows
        if rows_left < 1e-6:
            return
        blocks = [block for name in track.replays if (block := sources[name].read()) is not None]
        writer.add(np.hstack(blocks)[: math.ceil(min(rows_left - 1e-6, len(blocks[0])))])


def _summarise(track: Track, writer: TableWriter) -> None:
    if writer.rows > writer.lost_rows:
        length = clock_text(int(writer.rows / track.sample_rate_hz))
        print(f"{track.path}: {length}, {writer.lost_rows} of {writer.rows} samples lost. To read:")
        for command in track.replays.values():
            print(f"  {command}")

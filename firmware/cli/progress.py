"""Shows how far a long job has got, on standard error and on a terminal only."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from firmware.files.recordings.source import RecordingSource
from firmware.monitor.loop import Sink
from firmware.monitor.reading import Reading
from firmware.report.text import clock_text

UPDATE_EVERY_S = 10  # of signal


@contextmanager
def progress(source: RecordingSource) -> Iterator[Sink]:
    """A sink for the readings of this source. It leaves nothing on the screen."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda reading: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False, refresh_per_second=4)
    task = bar.add_task("Reading", total=None if source.fraction_read is None else 1)

    def show(reading: Reading) -> None:
        if reading.t % UPDATE_EVERY_S == 0:
            done = f"{clock_text(reading.t)} of signal"
            bar.update(task, completed=source.fraction_read, description=done)

    terminal = sys.stderr
    with bar, _logging_moved(terminal, sys.stderr):
        yield show


@contextmanager
def _logging_moved(terminal: TextIO, above_bar: TextIO) -> Iterator[None]:
    """A warning written straight to the terminal would land in the bar's line."""
    handlers = [
        handler
        for handler in logging.getLogger().handlers
        if isinstance(handler, logging.StreamHandler) and handler.stream is terminal
    ]
    for handler in handlers:
        handler.setStream(above_bar)
    try:
        yield
    finally:
        for handler in handlers:
            handler.setStream(terminal)

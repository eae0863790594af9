"""Shows how far a long job has got, on standard error and on a terminal only."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from firmware.cli.formats import clock_text
from firmware.loop import Sink
from firmware.reading import Reading
from firmware.sources.source import Source


@contextmanager
def progress(source: Source) -> Iterator[Sink]:
    """A sink for the readings of this source. It leaves nothing on the screen."""
    if not sys.stderr.isatty():
        yield lambda reading: None
        return
    from rich.console import Console

    with Console(stderr=True).status("reading") as status:

        def show(reading: Reading) -> None:
            if reading.t % 60 == 0:
                status.update(f"{clock_text(reading.t)} of signal")

        yield show

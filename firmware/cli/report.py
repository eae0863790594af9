"""`bedside report`: a recording through the loop, and onto one page."""

import sys
from argparse import Namespace
from contextlib import closing, suppress
from pathlib import Path

from firmware.cli.progress import progress
from firmware.cli.recording import open_source
from firmware.errors import InputError
from firmware.files.tables.stream import name_of
from firmware.monitor.loop import run_loop
from firmware.monitor.monitor import Monitor
from firmware.monitor.pipeline import Pipeline
from firmware.monitor.sensors import make_tracker
from firmware.report.document import report_page
from firmware.report.origin import Origin
from firmware.report.pages.output import check_writable, write_whole
from firmware.report.series import Collector

STANDARD = Path("-")
DOCTYPE = b"<!doctype html"


def main(arguments: Namespace) -> None:
    is_piped = arguments.file == STANDARD
    name = "Standard input" if is_piped else arguments.file.name
    if arguments.out != STANDARD:
        check_writable(arguments.out)
        _protect_data(arguments.out, Path("/dev/stdin") if is_piped else arguments.file)

    collector = Collector()
    source, kinds = open_source(arguments)
    with closing(source), progress(source) as show_progress:
        tracker = make_tracker(arguments.sensor, arguments.method, source.sample_rate_hz, kinds)
        if not run_loop([(source, Pipeline(tracker))], Monitor(), [collector, show_progress]):
            raise InputError(f"{name_of(arguments.file)}: less than one second of signal")
    origin = Origin(name, arguments.sensor, arguments.method, kinds, source.names, source.started)
    page = report_page(origin, collector.series())
    if arguments.out == STANDARD:
        sys.stdout.buffer.write(page.encode())
        sys.stdout.flush()
    else:
        write_whole(arguments.out, page)


def _protect_data(out: Path, recording: Path) -> None:
    """Only a page is replaced: a slip could also name a WFDB signal file, or another night."""
    if not out.is_file():
        return
    with suppress(OSError):  # a missing recording is the reader's to report
        if out.samefile(recording):
            raise InputError(f"{out}: the report would overwrite the recording")
    if out.suffix.lower() not in (".html", ".htm") and out.stat().st_size:
        with out.open("rb") as file:
            if file.read(len(DOCTYPE)).lower() != DOCTYPE:
                raise InputError(f"{out}: the report would overwrite a file that is not a web page")

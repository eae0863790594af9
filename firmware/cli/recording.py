"""Opens the recording that a command's arguments name."""

from argparse import Namespace

from firmware.errors import InputError
from firmware.recordings.source import ContactSource
from firmware.sensors import FUSING_METHOD, SENSORS, check_method
from firmware.sources.csv_file import CsvSource
from firmware.sources.source import Source


def open_source(arguments: Namespace) -> tuple[Source, list[str]]:
    """The recording, which the caller closes, and the kinds of its contact channels."""
    check_method(arguments.sensor, arguments.method)
    if arguments.sensor == "contact":
        with_radar = arguments.method == FUSING_METHOD
        source = ContactSource(
            arguments.file, arguments.channels, arguments.rate, with_radar=with_radar
        )
        return source, source.kinds
    if arguments.channels is not None:
        raise InputError("--channels is for --sensor contact")
    if arguments.file.suffix.lower() in (".hea", ".edf", ".bdf"):
        raise InputError(f"{arguments.file}: WFDB, EDF and BDF files are for --sensor contact")
    return CsvSource(arguments.file, SENSORS[arguments.sensor].columns, arguments.rate), []

"""Opens the recording that a command's arguments name."""

from argparse import Namespace

from firmware.files.recordings.source import ContactSource, RecordingSource, SensorSource
from firmware.files.tables.table import Hints
from firmware.monitor.sensors import FUSING_METHOD, SENSORS, check_method


def open_source(arguments: Namespace) -> tuple[RecordingSource, list[str]]:
    """The recording, which the caller closes, and the kinds of its contact channels."""
    check_method(arguments.sensor, arguments.method)
    hints = Hints(arguments.rate, arguments.channels, arguments.time_unit, arguments.decimal)
    if arguments.sensor == "contact":
        source = ContactSource(arguments.file, hints, with_radar=arguments.method == FUSING_METHOD)
        return source, source.kinds
    return SensorSource(arguments.file, SENSORS[arguments.sensor].columns, hints), []

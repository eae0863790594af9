"""`bedside replay`: a recording through the loop."""

from argparse import Namespace
from contextlib import ExitStack, closing

from firmware.cli.formats import FORMATS
from firmware.clocks import Pace
from firmware.errors import InputError
from firmware.hub.address import Topics, parse_broker_url
from firmware.loop import Sink, run_loop
from firmware.monitor import Monitor
from firmware.pipeline import Pipeline
from firmware.sensors import SENSORS, make_tracker
from firmware.sources.csv_file import CsvSource


def main(arguments: Namespace) -> None:
    topics = Topics(arguments.device_id)
    with ExitStack() as stack:
        source = CsvSource(arguments.file, SENSORS[arguments.sensor].columns, arguments.rate)
        stack.enter_context(closing(source))
        pipeline = Pipeline(make_tracker(arguments.sensor, arguments.method, source.sample_rate_hz))
        sinks: list[Sink] = [FORMATS[arguments.format].write]
        if arguments.mqtt is not None:
            from firmware.hub.publisher import LosslessPublisher

            publisher = LosslessPublisher(parse_broker_url(arguments.mqtt), topics)
            sinks.append(stack.enter_context(publisher).publish)
        if arguments.speed:
            sinks.insert(0, Pace(arguments.speed))
        if not run_loop([(source, pipeline)], Monitor(), sinks):
            raise InputError(f"{arguments.file}: less than one second of signal")

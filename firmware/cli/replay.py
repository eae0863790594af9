"""`bedside replay`: a recording through the loop."""

import sys
from argparse import Namespace
from contextlib import ExitStack

from firmware.cli.emitter import Emitter
from firmware.cli.formats import Printer
from firmware.cli.layouts import LAYOUTS
from firmware.cli.progress import progress
from firmware.cli.recording import Replay, open_replay
from firmware.config.broker import parse_broker_url
from firmware.errors import InputError
from firmware.files.tables.stream import name_of
from firmware.hub.reporter import Hub, Reporter
from firmware.hub.topics import Topics
from firmware.monitor.loop import Sink, run_loop
from firmware.monitor.monitor import Monitor
from firmware.monitor.recorded_nights import RecordedNights
from firmware.sources.clocks import Pace


def main(arguments: Namespace) -> None:
    if arguments.ungated and arguments.mqtt is not None:
        raise InputError(
            "--ungated gives rates even for an empty bed, so it never goes with --mqtt"
        )
    topics = Topics(arguments.device_id)
    with ExitStack() as stack:
        replay = open_replay(arguments, stack, ungated=arguments.ungated)
        may_wait = arguments.speed or arguments.mqtt or replay.first.fraction_read is None
        printer = Printer(LAYOUTS[arguments.emit], arguments.format, flushes=bool(may_wait))
        stack.callback(print, end="", flush=True)  # before any error's line
        monitor = Monitor(replay.label)
        prints_readings = arguments.emit == "reading"
        sinks: list[Sink] = [printer] if prints_readings else []
        if arguments.mqtt is not None or not prints_readings:
            sources = [source for source, _ in replay.sensors]
            hub = (
                _connect(arguments.mqtt, topics, replay, stack)
                if arguments.mqtt is not None
                else None
            )
            emitter = Emitter(arguments.emit, printer, hub)
            nights = RecordedNights(replay.first.started)
            sinks.append(stack.enter_context(Reporter(emitter, monitor, sources, nights=nights)))
        if arguments.speed:
            sinks.insert(0, Pace(arguments.speed))
        if not sys.stdout.isatty():  # a bar would be drawn over the lines on the screen
            sinks.append(stack.enter_context(progress(replay.first)))
        if not run_loop(replay.sensors, monitor, sinks):
            raise InputError(f"{name_of(arguments.file)}: less than one second of signal")
    printer.begin()  # a table without rows still has its header


def _connect(url: str, topics: Topics, replay: Replay, stack: ExitStack) -> Hub:
    from firmware.hub.device import Device
    from firmware.hub.publisher import LosslessPublisher

    has_heart = any(part.sensor != "rf" for part in replay.parts)
    device = Device(topics, topics.device_id, has_heart)
    return stack.enter_context(LosslessPublisher(parse_broker_url(url), device))

"""`bedside run`: the firmware itself."""

import logging
import signal
import time
from argparse import Namespace
from contextlib import ExitStack, closing

from firmware.clocks import LiveClock
from firmware.config import Config, load_config
from firmware.hub.address import Topics, parse_broker_url
from firmware.hub.publisher import Publisher
from firmware.loop import run_loop
from firmware.monitor import Monitor
from firmware.pipeline import Pipeline
from firmware.reading import Reading
from firmware.sensors import make_tracker
from firmware.sources.adc import AdcSource
from firmware.sources.radio import RadioSource
from firmware.sources.source import Source
from firmware.sources.split import split
from hw.b210.supervisor import B210

IDLE_POLL_S = 0.2


def main(arguments: Namespace) -> None:
    signals_seen: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: signals_seen.append(number))
    for package in ("firmware", "hw"):
        logging.getLogger(package).setLevel(logging.INFO)

    config = load_config(arguments.config)
    with ExitStack() as stack:
        sensors = _start_sensors(config, stack)
        if not sensors:  # a transmitter and nothing else
            while not signals_seen:
                time.sleep(IDLE_POLL_S)
            return

        assert config.mqtt
        publisher = Publisher(parse_broker_url(config.mqtt.url), Topics(config.device_id))
        clock = LiveClock()

        def publish_unless_late(reading: Reading) -> None:
            if not clock.is_late:
                publisher.publish(reading)

        with publisher:
            run_loop(
                sensors,
                Monitor(clock.label),
                [publish_unless_late],
                should_stop=lambda: bool(signals_seen),
            )


def _start_sensors(config: Config, stack: ExitStack) -> list[tuple[Source, Pipeline]]:
    adc, wired, rf = config.adc, config.adc_sensors(), config.rf
    # Trackers first: loading one between two sources' starts would set their seconds apart.
    pipelines = [
        Pipeline(make_tracker(sensor.name, sensor.method, AdcSource.sample_rate_hz, sensor.kinds))
        for sensor in wired
    ]
    if rf and rf.role != "transmitter":
        pipelines.append(Pipeline(make_tracker("rf", rf.method, RadioSource.sample_rate_hz)))

    sources: list[Source] = []
    if wired:
        inputs = [pin for sensor in wired for pin in sensor.inputs]
        source = AdcSource(adc.device, inputs, external_reference=adc.external_reference)
        stack.enter_context(closing(source))
        sources += split(source, [len(sensor.inputs) for sensor in wired])
    if rf and rf.role == "transmitter":
        stack.enter_context(closing(B210(rf.settings())))
    elif rf:
        sources.append(stack.enter_context(closing(RadioSource(rf.settings()))))
    return list(zip(sources, pipelines, strict=True))

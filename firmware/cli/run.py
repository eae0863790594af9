"""`bedside run`: the firmware itself."""

import logging
import signal
from argparse import Namespace
from contextlib import closing

from firmware.clocks import LiveClock
from firmware.config import load_config
from firmware.hub.address import Topics, parse_broker_url
from firmware.hub.publisher import Publisher
from firmware.loop import run_loop
from firmware.monitor import Monitor
from firmware.pipeline import Pipeline
from firmware.reading import Reading
from firmware.sensors import make_tracker
from firmware.sources.adc import AdcSource


def main(arguments: Namespace) -> None:
    signals_seen: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: signals_seen.append(number))
    logging.getLogger("firmware").setLevel(logging.INFO)

    config = load_config(arguments.config)
    adc, radar = config.adc, config.radar
    pipeline = Pipeline(make_tracker("radar", radar.method, AdcSource.sample_rate_hz))
    publisher = Publisher(parse_broker_url(config.mqtt.url), Topics(config.device_id))
    clock = LiveClock()

    def publish_unless_late(reading: Reading) -> None:
        if not clock.is_late:
            publisher.publish(reading)

    inputs = (radar.i_input, radar.q_input)
    source = AdcSource(adc.device, inputs, external_reference=adc.external_reference)
    with closing(source), publisher:
        run_loop(
            [(source, pipeline)],
            Monitor(clock.label),
            [publish_unless_late],
            should_stop=lambda: bool(signals_seen),
        )

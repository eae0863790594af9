"""`bedside run`: the firmware itself."""

import logging
import signal
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from firmware.clocks import LiveClock
from firmware.config import Config, load_config
from firmware.hub.address import Topics
from firmware.hub.link import Link
from firmware.hub.outbox import Outbox
from firmware.hub.outbox_file import default_folder
from firmware.hub.reporter import Reporter
from firmware.hub.session import Device
from firmware.loop import run_loop
from firmware.monitor import Monitor
from firmware.sources.live import start_sensors

IDLE_POLL_S = 0.2

log = logging.getLogger(__name__)


def main(arguments: Namespace) -> None:
    signals_seen: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: signals_seen.append(number))
    for package in ("firmware", "hw"):
        logging.getLogger(package).setLevel(logging.INFO)

    config = load_config(arguments.config)
    with ExitStack() as stack:
        if config.adc_sensors() or (config.rf and config.rf.role != "transmitter"):
            _measure(config, arguments.config.parent, stack, lambda: bool(signals_seen))
        else:
            start_sensors(config, stack)  # a transmitter and nothing else
            while not signals_seen:
                time.sleep(IDLE_POLL_S)


def _measure(
    config: Config, config_folder: Path, stack: ExitStack, should_stop: Callable[[], bool]
) -> None:
    mqtt = config.mqtt
    assert mqtt
    broker = mqtt.broker(config_folder)
    if not mqtt.tls_verify:
        log.warning("mqtt.tls_verify is off: anybody on the network can pose as the broker")
    device = Device(
        Topics(config.device_id, mqtt.discovery_prefix),
        config.name or config.device_id,
        has_heart=bool(config.adc_sensors()),
        publish_interval_s=mqtt.publish_interval_s,
        discovery=mqtt.discovery,
    )
    sensors = start_sensors(config, stack)
    folder = config_folder / config.state_dir if config.state_dir else default_folder()
    outbox = Outbox(folder / f"outbox-{config.device_id}.db", config.device_id, mqtt.fhir_patient)
    clock = LiveClock()
    monitor = Monitor(clock.label)
    with (
        outbox,
        Link(broker, device, outbox) as link,
        Reporter(link, monitor, [source for source, _ in sensors], lambda: clock.age_s) as reporter,
    ):
        run_loop(sensors, monitor, [reporter], should_stop)

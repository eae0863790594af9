"""`bedside run`: the firmware itself."""

import logging
import signal
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from firmware.claims import claim
from firmware.config import Config, load_config
from firmware.hub.address import Broker, Topics
from firmware.hub.link import Link
from firmware.hub.outbox import Outbox
from firmware.hub.reporter import Reporter
from firmware.hub.session import Device
from firmware.logs import limit_repeats
from firmware.monitor import Monitor
from firmware.panel.light import Condition
from firmware.panel.panel import Panel
from firmware.service.notifier import Notifier
from firmware.service.privacy import Privacy
from firmware.service.spells import LiveHub, Spells
from firmware.service.state_folder import state_folder

log = logging.getLogger(__name__)


def main(arguments: Namespace) -> None:
    signals_seen: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: signals_seen.append(number))
    for package in ("firmware", "hw"):
        logging.getLogger(package).setLevel(logging.INFO)
    limit_repeats()
    _run(load_config(arguments.config), arguments.config.parent, lambda: bool(signals_seen))


def _run(config: Config, config_folder: Path, should_stop: Callable[[], bool]) -> None:
    notifier = Notifier()  # before any child process starts
    broker = _broker(config, config_folder)
    folder = state_folder(config, config_folder)
    privacy = Privacy(config, folder)
    panel = Panel(config.panel, privacy.toggle)

    def on_second(condition: Condition) -> None:
        notifier.advance(condition.value)
        panel.show(condition)

    with ExitStack() as stack:
        stack.enter_context(claim(config, folder))
        spells = stack.enter_context(closing(Spells(config, privacy, should_stop, on_second)))
        stack.enter_context(panel)
        hub = stack.enter_context(_open_hub(config, broker, folder)) if broker else None
        stack.callback(spells.close)  # the carrier does not wait for the farewell to the hub
        stack.callback(notifier.stopping)
        notifier.ready()
        spells.run(hub)


def _broker(config: Config, config_folder: Path) -> Broker | None:
    """None for a lone transmitter, which has nothing to publish."""
    if not config.adc_sensors() and config.rf and config.rf.role == "transmitter":
        return None
    assert config.mqtt
    broker = config.mqtt.broker(config_folder)
    if not config.mqtt.tls_verify:
        log.warning("mqtt.tls_verify is off: anybody on the network can pose as the broker")
    return broker


@contextmanager
def _open_hub(config: Config, broker: Broker, folder: Path) -> Iterator[LiveHub]:
    mqtt = config.mqtt
    assert mqtt
    device = Device(
        Topics(config.device_id, mqtt.discovery_prefix),
        config.name or config.device_id,
        has_heart=bool(config.adc_sensors()),
        publish_interval_s=mqtt.publish_interval_s,
        discovery=mqtt.discovery,
    )
    outbox = Outbox(folder / f"outbox-{config.device_id}.db", config.device_id, mqtt.fhir_patient)
    with outbox, Link(broker, device, outbox) as link, Reporter(link, Monitor(), []) as reporter:
        yield LiveHub(link, reporter)

"""Checks the way to the broker, as a client of another name that publishes nothing."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from firmware.config.broker import Broker
from firmware.config.mqtt import MqttConfig
from firmware.doctor.finding import Finding
from firmware.errors import InputError
from firmware.hub.client import ANSWER_TIMEOUT_S, KEEPALIVE_S
from firmware.hub.connection import BrokerError, Connection


def check_broker(mqtt: MqttConfig, device_id: str, config_folder: Path) -> Iterator[Finding]:
    try:
        broker = mqtt.broker(config_folder)
    except InputError as error:
        yield Finding("FAIL", "broker", str(error))
        return
    try:
        # No device id has a dot, so this is never the name of a running service.
        name = f"bedside-{device_id}.doctor"
        connection = Connection(
            broker, name, status_topic=None, keepalive_s=KEEPALIVE_S, timeout_s=ANSWER_TIMEOUT_S
        )
    except BrokerError as error:
        yield Finding("FAIL", "broker", f"{broker} {error}{_advice(broker, str(error))}")
        return
    with suppress(BrokerError):
        connection.close()
    login = "the login" if broker.username else "a client without a login"
    route = "over TLS" if broker.tls else "without TLS"
    yield Finding("ok", "broker", f"{broker} answers {route}, and accepts {login}")
    if not mqtt.tls_verify:
        text = "anybody can pose as the broker: set mqtt.ca_file, and remove mqtt.tls_verify"
        yield Finding("warn", "broker", text)


def _advice(broker: Broker, problem: str) -> str:
    """For the problems that do not carry their own."""
    if "Connection refused" in problem:
        return "; start the broker, let it listen beyond localhost, and check mqtt.url's port"
    if problem.startswith(("cannot be reached", "does not answer")):
        return "; check mqtt.url, the network, and that the broker's computer is on"
    if "password" in problem and broker.username and not broker.password:
        return " (none was sent: a systemd credential reaches only the service)"
    return "" if ";" in problem else "; look in the broker's log"

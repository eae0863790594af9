"""The rig's only view of a device: an MQTT subscriber."""

import select
import socket
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from firmware.config.broker import Broker
from firmware.hub.payloads import Health
from firmware.hub.topics import Topics
from firmware.monitor.reading import Reading
from firmware.rig.bench import BenchError

CONNECT_LIMIT_S = 20.0  # generous, for a busy computer


# Every release sends these. The device under test may be older than the rig.
FIRST_KEYS = Reading.__struct_fields__[: Reading.__struct_fields__.index("lf_hf") + 1]


class HeardReading(NamedTuple):
    at_s: float
    reading: Reading


class HeardHealth(NamedTuple):
    at_s: float
    health: Health


@dataclass
class Transcript:
    """Each message, with the signal time of its arrival."""

    readings: list[HeardReading] = field(default_factory=list)
    healths: list[HeardHealth] = field(default_factory=list)
    malformed: list[str] = field(default_factory=list)


class Listener:
    """It has no thread, and takes messages in only during `listen`."""

    def __init__(self, broker: Broker, device_id: str, now_s: Callable[[], float]) -> None:
        self.transcript = Transcript()
        self._broker = broker
        self._topics = Topics(device_id)
        self._now_s = now_s
        self._client: Client | None = None
        self._is_subscribed = False
        self._refusal: str | None = None

    def connect(self) -> None:
        """Returns once it is subscribed."""
        broker = self._broker
        self._is_subscribed, self._refusal = False, None
        self._client = client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls_context)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        try:
            client.connect(broker.host, broker.port)
        except OSError as error:
            raise BenchError(f"the broker at {broker} cannot be reached ({error})") from None
        deadline_s = time.monotonic() + CONNECT_LIMIT_S
        while not self._is_subscribed:
            if time.monotonic() > deadline_s:
                raise BenchError(f"the broker at {broker} does not answer")
            self._serve(client, 1.0)

    def listen(self, seconds: float) -> None:
        """Takes in what has arrived, and what arrives in these real seconds."""
        if not self._client:
            time.sleep(seconds)
            return
        deadline_s = time.monotonic() + seconds
        while True:
            left_s = max(0.0, deadline_s - time.monotonic())
            if not self._serve(self._client, left_s) and not left_s:
                return

    def close(self) -> None:
        if self._client:
            self._client.disconnect()
            self._client = None

    def _serve(self, client: Client, timeout_s: float) -> bool:
        """Whether there was anything to read."""
        sock: Any = client.socket()
        if sock is not None:
            poll = select.poll()
            poll.register(sock, select.POLLIN)
            is_buffered = isinstance(sock, ssl.SSLSocket) and sock.pending() > 0
            is_readable = is_buffered or bool(poll.poll(1000 * timeout_s))
            failed = (is_readable and client.loop_read()) or client.loop_write()
            if not (failed or client.loop_misc() or self._refusal):
                # A broker holds a small message back until the one before is acknowledged.
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                return is_readable
        problem = f"refused the rig ({self._refusal})" if self._refusal else "dropped the rig"
        raise BenchError(f"the broker at {self._broker} {problem}")

    def _on_connect(self, client: Client, _: None, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason)
        else:
            client.subscribe([(self._topics.state, 0), (self._topics.health, 0)])

    def _on_subscribe(
        self, client: Client, _: None, packet_id: int, reasons: list[ReasonCode], __: Any
    ) -> None:
        self._refusal = next((str(reason) for reason in reasons if reason.is_failure), None)
        self._is_subscribed = True

    def _on_message(self, client: Client, _: None, message: MQTTMessage) -> None:
        if (at_s := self._now_s()) < 0:
            return
        try:
            if message.topic == self._topics.state:
                self.transcript.readings.append(HeardReading(at_s, _decode(message.payload)))
            else:
                health = msgspec.json.decode(message.payload, type=Health)
                self.transcript.healths.append(HeardHealth(at_s, health))
        except msgspec.DecodeError as error:
            self.transcript.malformed.append(f"{message.topic} at {at_s:.0f} s: {error}")


def _decode(payload: bytes | bytearray) -> Reading:
    table = msgspec.json.decode(payload, type=dict[str, Any])
    if missing := [key for key in FIRST_KEYS if key not in table]:
        raise msgspec.ValidationError(f"no key {missing[0]!r}")
    return msgspec.convert(table, Reading)

"""What is said over one connection: greeting, readings, health and farewell."""

from dataclasses import dataclass

import msgspec

from firmware.config.broker import Broker
from firmware.hub.connection import Connection
from firmware.hub.discovery import discovery_payload
from firmware.hub.payloads import HEALTH_INTERVAL_S, Health
from firmware.hub.topics import Topics
from firmware.monitor.reading import Reading

# A hub subscribes some time after it reads discovery, and misses what is sent before that.
REPEAT_AFTER_GREETING_S = (0, 3, 10)
MOST_INTERVALS = 3600 * 5  # more beats than the longest publish interval holds


@dataclass(frozen=True)
class Device:
    """How the device presents itself."""

    topics: Topics
    name: str
    has_heart: bool = True
    publish_interval_s: int = 1
    discovery: bool = True


class Session:
    def __init__(
        self, broker: Broker, device: Device, *, keepalive_s: int, timeout_s: float
    ) -> None:
        self._device = device
        self._topics = device.topics
        self._sent_reading: Reading | None = None
        self._sent_health: Health | None = None
        self._held: Reading | None = None  # the latest, with every beat interval not yet sent
        self._readings_since_greeting = 0
        self.connection = Connection(
            broker,
            f"bedside-{self._topics.device_id}",
            status_topic=self._topics.status,
            keepalive_s=keepalive_s,
            timeout_s=timeout_s,
        )

    def open(self) -> None:
        if self._device.discovery:
            self.connection.listen_for_birth(self._topics.hub_status)
        self._greet()

    def answer_birth(self) -> None:
        if self.connection.heard_birth:
            self.connection.heard_birth = False
            self._greet()

    def publish(self, reading: Reading, health: Health) -> None:
        """Sends whichever of the two is due, or is news."""
        is_repeat = self._readings_since_greeting in REPEAT_AFTER_GREETING_S
        self._readings_since_greeting += 1
        if health.privacy:
            self._held = None  # or its beats would go out with a reading that has none
        self.hold(reading)
        last = self._sent_reading
        if (
            is_repeat
            or not last
            or reading.t - last.t >= self._device.publish_interval_s
            or _outline(reading) != _outline(last)
        ):
            self.send_held()
        before = self._sent_health
        if (
            is_repeat
            or not before
            or health.uptime_s - before.uptime_s >= HEALTH_INTERVAL_S
            or _verdicts(health) != _verdicts(before)
        ):
            self.connection.send(self._topics.health, msgspec.json.encode(health))
            self._sent_health = health

    def hold(self, reading: Reading) -> None:
        """Keeps a reading's beat intervals for the next one that is sent."""
        if self._held:
            intervals = (self._held.intervals + reading.intervals)[-MOST_INTERVALS:]
            reading = msgspec.structs.replace(reading, intervals=intervals)
        self._held = reading

    def send_held(self) -> None:
        if self._held:
            self.connection.send(self._topics.state, self._held.to_json())
            self._sent_reading, self._held = self._held, None

    def close(self) -> None:
        self.connection.send(self._topics.status, "offline", qos=1, retain=True)
        self.connection.close()

    def _greet(self) -> None:
        device = self._device
        if device.discovery:
            payload = discovery_payload(
                self._topics,
                device.name,
                publish_interval_s=device.publish_interval_s,
                health_interval_s=HEALTH_INTERVAL_S,
                has_heart=device.has_heart,
            )
            self.connection.send(self._topics.discovery, payload, qos=1, retain=True)
        self.connection.send(self._topics.status, "online", qos=1, retain=True)
        self.connection.confirm()
        self._readings_since_greeting = 0


def _outline(reading: Reading) -> tuple[object, ...]:
    """The verdicts, and which numbers are being measured."""
    numbers = reading.heart_rate, reading.breathing_rate, reading.rmssd_ms, reading.sdnn_ms
    verdicts = reading.state, reading.rhythm, reading.interference
    return *verdicts, *(number is None for number in (*numbers, reading.lf_hf))


def _verdicts(health: Health) -> tuple[object, ...]:
    faults = (sensor.fault for sensor in health.sensors.values())
    return health.occupied, health.privacy, health.outbox_status, *faults

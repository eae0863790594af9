"""The connection to the broker. It carries the `state` and `status` topics."""

import logging
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from firmware.errors import InputError
from firmware.hub.address import Broker, Topics
from firmware.reading import Reading

KEEPALIVE_S = 10
# The kernel gives up on data unacknowledged for this long, rather than delivering it late.
SEND_TIMEOUT_MS = 5000
LONGEST_RETRY_S = 15
GOODBYE_TIMEOUT_S = 3
REPLAY_TIMEOUT_S = 15

log = logging.getLogger(__name__)


def _guarded(callback: Callable[..., None]) -> Callable[..., None]:
    """An exception would end paho's thread, while publishing went on looking successful."""

    def call(*arguments: object) -> None:
        try:
            callback(*arguments)
        except Exception:
            log.exception("error in an MQTT callback")

    return call


def _delivered(message: MQTTMessageInfo, timeout_s: float) -> bool:
    """Waits until a message is sent (QoS 0) or acknowledged (QoS 1)."""
    with suppress(RuntimeError):  # paho's word for "not connected"
        message.wait_for_publish(timeout_s)
        return message.is_published()
    return False


class Publisher:
    """Never makes the loop wait: it connects in the background, and drops readings meanwhile."""

    def __init__(self, broker: Broker, topics: Topics, *, reconnect: bool = True) -> None:
        self._broker = broker
        self._topics = topics
        self._status_lock = threading.Lock()  # so that `online` never follows our `offline`
        self._closing = False
        # Written by paho's thread.
        self._online = False
        self._problem: str | None = None

        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=f"bedside-{topics.device_id}",
            reconnect_on_failure=reconnect,
        )
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        client.will_set(topics.status, "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_RETRY_S)
        client.on_socket_open = _guarded(self._on_socket_open)
        client.on_connect = _guarded(self._on_connect)
        client.on_connect_fail = _guarded(lambda *_: self._went_offline("cannot be reached"))
        client.on_disconnect = _guarded(self._on_disconnect)

    def __enter__(self) -> Self:
        self._client.connect_async(self._broker.host, self._broker.port, KEEPALIVE_S)
        self._client.loop_start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._close(GOODBYE_TIMEOUT_S)

    def publish(self, reading: Reading) -> None:
        if self._online:
            self._client.publish(self._topics.state, reading.to_json())

    def _close(self, timeout_s: float) -> bool:
        """Returns whether the broker acknowledged `offline`, and so everything sent before it."""
        with self._status_lock:
            self._closing = True
        acknowledged = self._online and _delivered(self._publish_status("offline"), timeout_s)
        self._client.disconnect()
        self._client.loop_stop()
        return acknowledged

    def _publish_status(self, status: str) -> MQTTMessageInfo:
        return self._client.publish(self._topics.status, status, qos=1, retain=True)

    def _on_socket_open(self, client: Client, userdata: None, connection: Any) -> None:
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, SEND_TIMEOUT_MS)

    def _on_connect(
        self, client: Client, userdata: None, flags: object, reason: ReasonCode, properties: object
    ) -> None:
        if reason.is_failure:
            self._went_offline(f"refused the connection ({reason})")
            return
        with self._status_lock:
            if not self._closing:
                self._publish_status("online")
                self._went_online()

    def _on_disconnect(self, *_: object) -> None:
        if self._online:
            self._went_offline("stopped answering")
        elif self._problem is None:
            self._went_offline("closed the connection without an MQTT answer")

    def _went_online(self) -> None:
        self._online, self._problem = True, None
        log.info("publishing to %s on %s", self._topics.state, self._broker)

    def _went_offline(self, problem: str) -> None:
        if problem != self._problem and not self._closing:
            log.warning("the broker at %s %s; retrying", self._broker, problem)
        self._online, self._problem = False, problem


class LosslessPublisher(Publisher):
    """For a replay: hands the broker every reading over one connection, or raises InputError."""

    def __init__(self, broker: Broker, topics: Topics) -> None:
        super().__init__(broker, topics, reconnect=False)
        self._answered = threading.Event()

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._broker.host, self._broker.port, KEEPALIVE_S)
        except OSError as error:
            raise self._error(f"cannot be reached ({error.strerror or error})") from None
        self._client.loop_start()
        self._answered.wait(REPLAY_TIMEOUT_S)
        if not self._online:
            error_to_raise = self._error(self._problem or "does not answer")
            self._close(0)
            raise error_to_raise
        return self

    def __exit__(self, *exception: object) -> None:
        if any(exception):
            self._close(GOODBYE_TIMEOUT_S)
        elif not self._close(REPLAY_TIMEOUT_S):
            raise self._error("did not confirm the last readings")

    def publish(self, reading: Reading) -> None:
        message = self._client.publish(self._topics.state, reading.to_json())
        if not _delivered(message, REPLAY_TIMEOUT_S):
            raise self._error(f"stopped answering at t = {reading.t}")

    def _went_online(self) -> None:
        self._online = True
        self._answered.set()

    def _went_offline(self, problem: str) -> None:
        self._online, self._problem = False, problem
        self._answered.set()

    def _error(self, problem: str) -> InputError:
        return InputError(f"the broker at {self._broker} {problem}")

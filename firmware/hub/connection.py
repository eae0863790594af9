"""One connection to the broker, driven by the thread that owns it.

paho's own thread and reconnection are not used. They resend whatever was in flight, however old
it has become, and an exception in a callback ends them without a sign.
"""

import select
import socket
import ssl
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from firmware.config.broker import Broker

BAD_LOGIN = ("Not authorized", "Bad user name or password")
RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class BrokerError(Exception):
    """The message completes "the broker at HOST:PORT ...". The connection is of no more use."""


class Connection:
    """Every method but `abandon` may raise BrokerError."""

    def __init__(
        self,
        broker: Broker,
        client_id: str,
        *,
        status_topic: str | None,
        keepalive_s: int,
        timeout_s: float,
    ) -> None:
        """`status_topic` gets `offline` as the will. `timeout_s` bounds the wait for any answer."""
        self.heard_birth = False
        self._timeout_s = timeout_s
        self._unanswered: set[int | None] = set()  # packet ids
        self._verdict: ReasonCode | None = None
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, client_id=client_id, reconnect_on_failure=False
        )
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls_context)
        if status_topic:
            client.will_set(status_topic, "offline", qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_message = self._on_message
        client.on_publish = client.on_subscribe = client.on_unsubscribe = self._on_answer
        try:
            self._connect(broker, keepalive_s)
        except BaseException:
            self.abandon()
            raise

    def send(self, topic: str, payload: bytes | str, *, qos: int = 0, retain: bool = False) -> None:
        sending = self._client.publish(topic, payload, qos, retain)
        if sending.rc:
            raise BrokerError("stopped answering")
        if qos:
            self._unanswered.add(sending.mid)

    def listen_for_birth(self, topic: str) -> None:
        self._unanswered.add(self._client.subscribe(topic)[1])

    def confirm(self) -> None:
        """Waits until everything is written, and every QoS 1 message is acknowledged."""
        self._wait_for(lambda: not self._unanswered and not self._client.want_write())

    def probe(self, unused_topic: str) -> None:
        """Waits for proof that the broker itself is reading now, and not just its kernel."""
        # Unsubscribing from nothing is the one harmless request whose answer paho reports.
        self._unanswered.add(self._client.unsubscribe(unused_topic)[1])
        self.confirm()

    def serve(self, timeout_s: float, wake: socket.socket | None = None) -> None:
        """Handles traffic once, after waiting for some, for `wake`, or for the timeout."""
        client = self._client
        sock: Any = client.socket()
        if sock is None:
            raise BrokerError("stopped answering")
        if not (isinstance(sock, ssl.SSLSocket) and sock.pending()):
            poll = select.poll()
            poll.register(sock, select.POLLIN | (select.POLLOUT if client.want_write() else 0))
            if wake:
                poll.register(wake, select.POLLIN)
            poll.poll(1000 * timeout_s)
        if client.loop_read() or client.loop_write() or client.loop_misc():
            raise BrokerError("stopped answering")

    def close(self) -> None:
        """Leaves without setting off the will."""
        self.confirm()
        self._client.disconnect()

    def abandon(self) -> None:
        """Resets the socket, so that the kernel does not go on trying to deliver old data."""
        sock: Any = self._client.socket()
        if sock:
            with suppress(OSError):
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, RESET_ON_CLOSE)
            sock.close()
        # These tie the client to us in a cycle, which only a full collection would free.
        client = self._client
        client.on_connect = client.on_message = None
        client.on_publish = client.on_subscribe = client.on_unsubscribe = None

    def _connect(self, broker: Broker, keepalive_s: int) -> None:
        no_answer = "closed the connection without an MQTT answer"
        no_answer += "; does it want a client certificate?" if broker.tls else "; is it mqtts://?"
        try:
            self._client.connect(broker.host, broker.port, keepalive_s)
        except ssl.SSLCertVerificationError as error:
            problem = f"has a certificate that cannot be trusted ({error.verify_message})"
            raise BrokerError(
                f"{problem}; check mqtt.ca_file, the host name and the date"
            ) from None
        except (ssl.SSLError, ConnectionResetError):
            problem = "failed the TLS handshake; check the port, and any client certificate"
            raise BrokerError(problem if broker.tls else no_answer) from None
        except OSError as error:
            why = "timed out" if isinstance(error, TimeoutError) else error.strerror or error
            raise BrokerError(f"cannot be reached ({why})") from None
        if isinstance(sock := self._client.socket(), socket.socket):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            self._wait_for(lambda: self._verdict is not None)
        except BrokerError:
            if self._verdict is None:
                raise BrokerError(
                    "does not answer" if self._client.socket() else no_answer
                ) from None
        if self._verdict and self._verdict.is_failure:
            hint = "; check the user name and password" if str(self._verdict) in BAD_LOGIN else ""
            raise BrokerError(f"refused the connection ({self._verdict}){hint}")

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + self._timeout_s
        while not condition():
            if (left_s := deadline_s - time.monotonic()) <= 0:
                raise BrokerError("stopped answering")
            waiting = len(self._unanswered)
            self.serve(left_s)
            if len(self._unanswered) < waiting:  # a slow line is not a dead one
                deadline_s = time.monotonic() + self._timeout_s

    def _on_connect(
        self, client: Client, userdata: None, flags: object, reason: ReasonCode, properties: object
    ) -> None:
        self._verdict = reason

    def _on_answer(self, client: Client, userdata: None, packet_id: int, *_: object) -> None:
        self._unanswered.discard(packet_id)

    def _on_message(self, client: Client, userdata: None, message: MQTTMessage) -> None:
        self.heard_birth |= message.payload == b"online" and not message.retain

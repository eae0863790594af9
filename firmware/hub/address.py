"""Where readings go: the broker, and the device's topics on it."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from firmware.errors import InputError

if TYPE_CHECKING:
    from ssl import SSLContext

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
DISCOVERY_PREFIX = "homeassistant"
# Nothing that MQTT reads as a level or a wildcard, and nothing that Home Assistant refuses.
DEVICE_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
PREFIX = re.compile(r"[A-Za-z0-9_.-]{1,64}(/[A-Za-z0-9_.-]{1,64}){0,7}")


@dataclass(frozen=True)
class Broker:
    host: str
    port: int = DEFAULT_PORTS["mqtt"]
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    tls_context: "SSLContext | None" = None  # None verifies against the system's authorities

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_broker_url(url: str) -> Broker:
    # The URL may hold a password, so the message never quotes it.
    problem = InputError(
        "the broker's address must look like mqtt://HOST or mqtt://HOST:PORT, or mqtts:// for TLS"
    )
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")  # as the resolver will
    except ValueError:
        raise problem from None
    has_extras = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in DEFAULT_PORTS or not host or port == 0 or has_extras:
        raise problem
    return Broker(
        host,
        port or DEFAULT_PORTS[parts.scheme],
        unquote(parts.username) if parts.username else None,
        unquote(parts.password) if parts.password else None,
        tls=parts.scheme == "mqtts",
    )


class Topics:
    def __init__(self, device_id: str, discovery_prefix: str = DISCOVERY_PREFIX) -> None:
        if not DEVICE_ID.fullmatch(device_id):
            raise InputError(f"a device id is 1 to 64 letters, digits, _ or -, not {device_id!r}")
        if not PREFIX.fullmatch(discovery_prefix):
            raise InputError(
                f"a prefix is letters, digits, _, - or ., with / between levels, "
                f"not {discovery_prefix!r}"
            )
        self.device_id = device_id
        self.state = f"bedside/{device_id}/state"
        self.status = f"bedside/{device_id}/status"
        self.event = f"bedside/{device_id}/event"
        self.minute = f"bedside/{device_id}/minute"
        self.health = f"bedside/{device_id}/health"
        self.fhir = f"bedside/{device_id}/fhir"
        self.stored = {"event": self.event, "minute": self.minute, "fhir": self.fhir}
        self.discovery = f"{discovery_prefix}/device/{device_id}/config"
        self.hub_status = f"{discovery_prefix}/status"

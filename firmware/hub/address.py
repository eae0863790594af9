"""Where readings go: the broker, and the device's topics on it."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from firmware.errors import InputError

DEFAULT_PORT = 1883
# Nothing that MQTT reads as a level or a wildcard, and nothing that Home Assistant refuses.
DEVICE_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")


@dataclass(frozen=True)
class Broker:
    host: str
    port: int = DEFAULT_PORT
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_broker_url(url: str) -> Broker:
    # The URL may hold a password, so the message never quotes it.
    problem = InputError("the broker's address must look like mqtt://HOST or mqtt://HOST:PORT")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")  # as the resolver will
    except ValueError:
        raise problem from None
    has_extras = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme != "mqtt" or not host or port == 0 or has_extras:
        raise problem
    return Broker(
        host,
        port or DEFAULT_PORT,
        unquote(parts.username) if parts.username else None,
        unquote(parts.password) if parts.password else None,
    )


class Topics:
    def __init__(self, device_id: str) -> None:
        if not DEVICE_ID.fullmatch(device_id):
            raise InputError(f"a device id is 1 to 64 letters, digits, _ or -, not {device_id!r}")
        self.device_id = device_id
        self.state = f"bedside/{device_id}/state"
        self.status = f"bedside/{device_id}/status"

"""What an owner may write into a topic: nothing that MQTT reads as a wildcard or a stray level,
and nothing that Home Assistant refuses."""

import re

from firmware.errors import InputError

DISCOVERY_PREFIX = "homeassistant"
DEVICE_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
PREFIX = re.compile(r"[A-Za-z0-9_.-]{1,64}(/[A-Za-z0-9_.-]{1,64}){0,7}")


def check_device_id(device_id: str) -> None:
    if not DEVICE_ID.fullmatch(device_id):
        raise InputError(f"a device id is 1 to 64 letters, digits, _ or -, not {device_id!r}")


def check_prefix(prefix: str) -> None:
    if not PREFIX.fullmatch(prefix):
        raise InputError(
            f"a prefix is letters, digits, _, - or ., with / between levels, not {prefix!r}"
        )

"""The config file. bedside.example.toml shows every key."""

import re
import socket
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, get_args

import msgspec

from firmware.errors import InputError, suggest
from firmware.hub.address import Topics, parse_broker_url
from firmware.radio_config import RfConfig
from firmware.sensors import check_method

FORMAT_VERSION = 1

AdcInput = Annotated[int, msgspec.Meta(ge=1, le=8)]


def _host_id() -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "-", socket.gethostname().partition(".")[0]) or "bed"


class MqttConfig(msgspec.Struct, frozen=True):
    url: str


class AdcConfig(msgspec.Struct, frozen=True):
    """The chip and its bus. Each sensor's own table says which inputs it is wired to."""

    device: str = "/dev/spidev0.0"
    external_reference: bool = False


class RadarConfig(msgspec.Struct, frozen=True):
    i_input: AdcInput = 1
    q_input: AdcInput = 2
    method: str = "auto"


class Config(msgspec.Struct, frozen=True, kw_only=True):
    version: int
    device_id: str = msgspec.field(default_factory=_host_id)
    mqtt: MqttConfig | None = None  # None only where nothing is measured
    adc: AdcConfig = AdcConfig()
    radar: RadarConfig | None = None
    rf: RfConfig | None = None


def load_config(path: Path) -> Config:
    with _blaming(str(path)):
        table = _read_toml(path)
        # First, because a file from a later release would fail on its new keys.
        if table.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"version: this release reads version {FORMAT_VERSION} only")
        if "rf" not in table:
            table.setdefault("radar", {})
        _check_keys(table, Config, "")
        config = _convert(table)
        _check_values(config)
    return config


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        example = Path(__file__).with_name("bedside.example.toml")
        raise InputError(f"no such file; start from a copy of {example}") from None
    except OSError as error:
        raise InputError(error.strerror) from None
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from None


def _table_schema(field: msgspec.structs.FieldInfo) -> type[msgspec.Struct] | None:
    for option in (field.type, *get_args(field.type)):
        if isinstance(option, type) and issubclass(option, msgspec.Struct):
            return option
    return None


def _all_keys(schema: type[msgspec.Struct], prefix: str = "") -> Iterator[str]:
    for field in msgspec.structs.fields(schema):
        yield prefix + field.name
        if inner := _table_schema(field):
            yield from _all_keys(inner, f"{prefix}{field.name}.")


def _check_keys(table: dict[str, Any], schema: type[msgspec.Struct], prefix: str) -> None:
    fields = {field.name: field for field in msgspec.structs.fields(schema)}
    for key in table:
        if key not in fields:
            # A good key under the wrong heading is as common as a misspelt one.
            homes = [name for name in _all_keys(Config) if name.rpartition(".")[2] == key]
            hint = f"did you mean {homes[0]!r}?" if homes else suggest(key, fields)
            raise InputError(f"unknown key {prefix + key!r}; {hint}")
    for key, field in fields.items():
        if (inner := _table_schema(field)) and isinstance(table.get(key), dict):
            _check_keys(table[key], inner, f"{prefix}{key}.")
        elif field.required and key not in table:
            raise InputError(f"the key {prefix + key!r} is missing")


def _convert(table: dict[str, Any]) -> Config:
    try:
        return msgspec.convert(table, Config)
    except msgspec.ValidationError as error:
        # msgspec says "Expected `int` <= 8 - at `$.radar.i_input`".
        problem, _, key = str(error).replace("`", "").partition(" - at $.")
        problem = problem.replace("Expected", "expected").replace("object", "a table")
        raise InputError(f"{key}: {problem.replace(' | null', '')}") from None


def _check_values(config: Config) -> None:
    with _blaming("device_id"):
        Topics(config.device_id)
    if config.mqtt:
        with _blaming("mqtt.url"):
            parse_broker_url(config.mqtt.url)
    elif config.radar or (config.rf and config.rf.role != "transmitter"):
        raise InputError("the key 'mqtt.url' is missing")
    if radar := config.radar:
        with _blaming("radar.method"):
            check_method("radar", radar.method)
        if radar.i_input == radar.q_input:
            raise InputError(f"radar.i_input and radar.q_input are both {radar.i_input}")
    if config.rf:
        with _blaming("rf.method"):
            check_method("rf", config.rf.method)
        config.rf.settings()

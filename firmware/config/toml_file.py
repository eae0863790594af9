"""Reads users' TOML files into typed tables, with errors that name the key."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from firmware.config.toml_keys import check_keys
from firmware.errors import InputError
from firmware.text_encoding import encoding_of

LARGEST_BYTES = 1_000_000  # more is some other file, given by mistake
UNDECODED = "\ufffd"
CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019"

Table = TypeVar("Table", bound=msgspec.Struct)


def read_toml(path: Path, if_missing: str = "no such file") -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(if_missing) from None
    except OSError as error:
        raise InputError(error.strerror) from None
    if len(data) > LARGEST_BYTES:
        raise InputError(f"over {LARGEST_BYTES // 10**6} MB, which is too large for settings")
    text = data.decode(encoding_of(data), "replace").replace("\r\n", "\n").replace("\r", "\n")
    table = _parse(text)
    # A code page cannot be told from its bytes. That is harmless in a comment, but not in a value.
    if UNDECODED in text and UNDECODED in repr(table):
        lines = enumerate(text.split("\n"), 1)
        suspects = [(line.lstrip().startswith("#"), n) for n, line in lines if UNDECODED in line]
        raise InputError(f"line {min(suspects)[1]}: not UTF-8 text; save the file as UTF-8")
    return table


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("not valid TOML: brackets nest too deeply") from None
    except ValueError as error:
        hint = ""
        if any(quote in text for quote in CURLY_QUOTES):
            hint = '; quotes must be straight ("), not curly'
        elif "\u00a0" in text:
            hint = "; it has no-break spaces, which must be plain ones"
        raise InputError(f"not valid TOML: {error}{hint}") from None


def check_version(table: dict[str, Any], version: int) -> None:
    """Comes before `convert`, since a file from a later release would fail on its new keys."""
    found = table.get("version", version)
    if isinstance(found, str):
        raise InputError(f"version: write the number without quotes, as in version = {version}")
    if found != version:
        raise InputError(f"version: this release reads version {version} only")


def convert(table: dict[str, Any], schema: type[Table]) -> Table:
    check_keys(table, schema)
    try:
        return msgspec.convert(table, schema)
    except msgspec.ValidationError as error:
        # msgspec says "Expected `int` <= 8 - at `$.radar.i_input`".
        problem, _, key = str(error).replace("`", "").partition(" - at $.")
        problem = problem.replace("Expected", "expected").replace("object", "a table")
        raise InputError(f"{key}: {problem.replace(' | null', '')}") from None

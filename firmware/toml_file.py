"""Reads users' TOML files into typed tables, with errors that name the key."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from firmware.errors import InputError

Table = TypeVar("Table", bound=msgspec.Struct)


@contextmanager
def blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_toml(path: Path, if_missing: str = "no such file") -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise InputError(if_missing) from None
    except OSError as error:
        raise InputError(error.strerror) from None
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from None


def convert(table: dict[str, Any], schema: type[Table]) -> Table:
    try:
        return msgspec.convert(table, schema)
    except msgspec.ValidationError as error:
        # msgspec says "Expected `int` <= 8 - at `$.radar.i_input`".
        problem, _, key = str(error).replace("`", "").partition(" - at $.")
        problem = problem.replace("Expected", "expected").replace("object", "a table")
        raise InputError(f"{key}: {problem.replace(' | null', '')}") from None

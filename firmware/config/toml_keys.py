"""Checks a table's keys and choices before msgspec does, in order to suggest the right word."""

from collections.abc import Iterator
from types import NoneType
from typing import Any, Literal, Union, get_args, get_origin

from msgspec import Struct
from msgspec.structs import fields

from firmware.errors import InputError, suggest


def all_keys(schema: type[Struct], prefix: str = "") -> Iterator[str]:
    for field in fields(schema):
        yield prefix + field.name
        if inner := _table_schema(field.type):
            yield from all_keys(inner, f"{prefix}{field.name}.")


def check_keys(table: dict[str, Any], schema: type[Struct]) -> None:
    _check(table, schema, schema, "")


def _check(table: dict[str, Any], schema: type[Struct], root: type[Struct], prefix: str) -> None:
    names = schema.__struct_fields__
    for key in table:
        if key not in names:
            # A good key under the wrong heading is as common as a misspelt one.
            homes = [name for name in all_keys(root) if name.rpartition(".")[2] == key]
            hint = f"did you mean {homes[0]!r}?" if homes else suggest(key, names)
            raise InputError(f"unknown key {prefix + key!r}; {hint}")
    for field in fields(schema):
        key = prefix + field.name
        if field.name not in table:
            if field.required:
                raise InputError(f"the key {key!r} is missing")
        elif inner := _table_schema(field.type):
            for name, entry in _entries(key, table[field.name]):
                _check(entry, inner, root, f"{name}.")
        else:
            _check_choices(key, table[field.name], field.type)


def _entries(key: str, value: object) -> list[tuple[str, dict[str, Any]]]:
    """The table itself, or those in a list. Anything else is left to msgspec."""
    if isinstance(value, list):
        return [(f"{key}[{k}]", entry) for k, entry in enumerate(value) if isinstance(entry, dict)]
    return [(key, value)] if isinstance(value, dict) else []


def _check_choices(key: str, value: object, kind: Any) -> None:
    words = [value]
    if get_origin(kind) is Union and get_args(kind)[1:] == (NoneType,):
        kind = get_args(kind)[0]
    if get_origin(kind) is tuple and isinstance(value, list):
        kind, words = get_args(kind)[0], value
    for word in words:
        if get_origin(kind) is Literal and word not in get_args(kind):
            raise InputError(f"{key}: {word!r} is unknown; {suggest(str(word), get_args(kind))}")


def _table_schema(kind: Any) -> type[Struct] | None:
    """The struct within a type such as `Table | None` or `tuple[Table, ...]`."""
    if isinstance(kind, type) and issubclass(kind, Struct):
        return kind
    for argument in get_args(kind):
        if inner := _table_schema(argument):
            return inner
    return None

"""Picks the channels that are a radar's I and Q, a radio's amplitude, or beat intervals."""

from collections.abc import Sequence

from firmware.errors import InputError, suggest
from firmware.files.recordings.channels import Channel, listing
from firmware.files.tables import names


def pick(
    channels: Sequence[Channel], roles: Sequence[str], named: Sequence[tuple[str, str]]
) -> list[int]:
    """A channel for each role: as `named` by --channels, or else by name, or else by position."""
    usage = f"--channels {','.join(f'NAME={role}' for role in roles)} says which"
    if named:
        return _as_named(channels, roles, named, usage)
    found = [[k for k, c in enumerate(channels) if names.role_of(c.name) == r] for r in roles]
    unnamed = [k for k, channel in enumerate(channels) if names.is_anonymous(channel.name)]
    if not any(found) and len(unnamed) == len(roles):
        return unnamed
    for role, columns in zip(roles, found, strict=True):
        exact = [k for k in columns if channels[k].name.lower() == role]
        columns[:] = exact or columns
        if len(columns) != 1:
            problem = f"{'more than one' if columns else 'no'} channel {role!r}"
            enough = len(channels) >= len(roles)
            raise InputError(f"{problem}; {listing(channels)}" + f"; {usage}" * enough)
    return [columns[0] for columns in found]


def _as_named(
    channels: Sequence[Channel], roles: Sequence[str], named: Sequence[tuple[str, str]], usage: str
) -> list[int]:
    picked = {}
    free = (role for role in roles if role not in [kind for _, kind in named])
    for name, kind in named:
        if kind and kind not in roles:
            raise InputError(f"--channels: no kind {kind!r}; {suggest(kind, [*roles, 'time'])}")
        if not (columns := names.called(name, [(c.name, c.number) for c in channels])):
            raise InputError(f"no channel {name!r}; {listing(channels)}")
        if len(columns) > 1:
            raise InputError(f"more than one channel {name!r}; give its column's number")
        picked[kind or next(free, "")] = columns[0]
    if len(named) != len(roles) or len({picked.get(role) for role in roles} - {None}) < len(roles):
        raise InputError(f"{' and '.join(roles)} must have one channel each; {usage}")
    return [picked[role] for role in roles]

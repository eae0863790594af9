"""What a contact channel can be."""

from typing import Literal, get_args

Kind = Literal["ecg", "ppg", "bcg", "belt", "flow"]
"""`ppg` is any pulse wave, arterial pressure too; `belt` any chest or belly size or impedance."""

KINDS: tuple[Kind, ...] = get_args(Kind)

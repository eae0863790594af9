"""What the bench asks of its agent on the device, and the answer: one line of JSON each."""

from msgspec import Struct

from hw.b210.protocol import Settings

REPLY_MARK = b"bedside-agent: "  # a login shell may print things of its own


class ReadAdc(Struct, tag=True):
    """Answered with the mean code of each of the eight inputs, then their standard deviations."""

    device: str
    external_reference: bool


class ReadRadio(Struct, tag=True):
    """Answered with the carrier's amplitude, as a share of full scale."""

    settings: Settings


class ReadPin(Struct, tag=True):
    pin: int


class Run(Struct, tag=True):
    """Starts `bedside run`. The config may hold a password, so it is in no command line."""

    config: str


class Pause(Struct, tag=True):
    is_paused: bool


Request = ReadAdc | ReadRadio | ReadPin | Run | Pause


class Reply(Struct):
    values: tuple[float, ...] = ()
    error: str | None = None

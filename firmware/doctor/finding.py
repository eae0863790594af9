"""What a check has to say."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

Verdict = Literal["ok", "warn", "FAIL", "skip"]
STYLES: dict[Verdict, str] = {"ok": "green", "warn": "yellow", "FAIL": "bold red", "skip": "yellow"}


class Finding(NamedTuple):
    verdict: Verdict
    check: str
    text: str  # unless the verdict is ok, it says what to do


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def overhearing() -> Iterator[list[str]]:
    """Collects the drivers' warnings, in place of printing them."""
    root, collector = logging.getLogger(), _Collector()
    handlers, root.handlers = root.handlers, [collector]
    try:
        yield collector.messages
    finally:
        root.handlers = handlers

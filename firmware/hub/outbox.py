"""Holds events and minutes until the broker has them. A thread of its own does the disk work."""

import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self

from firmware.hub.messages import Message, Numbering
from firmware.hub.outbox_file import OutboxFile, is_corruption, set_aside
from firmware.hub.payloads import EVENT_LATE_AFTER_S, OutboxStatus
from firmware.monitor.events import Event
from firmware.monitor.minutes import MinuteSummary

BATCH = 20  # as many as paho and mosquitto keep in flight
MEMORY_CAPACITY = 3000  # messages that the disk has not taken: a day or two
CLOSE_TIMEOUT_S = 5  # a hung card must not keep the service from stopping

Item = Event | MinuteSummary
log = logging.getLogger(__name__)


class Outbox:
    """Only leaving its `with` waits for the disk.

    A message is offered only once it is stored, so a power cut cannot reuse its number. What is
    acknowledged is deleted by the next write, so acknowledgements cost the card nothing.
    """

    def __init__(self, path: Path, device_id: str, patient: str | None = None) -> None:
        self.on_offer: Callable[[], None] = lambda: None  # called from the outbox's thread
        self._thread = threading.Thread(target=self._work, name="outbox", daemon=True)
        self._path = path
        self._device_id = device_id
        self._patient = patient
        self._changed = threading.Condition()
        # Guarded by _changed.
        self._arrivals: deque[tuple[Item, float]] = deque(maxlen=MEMORY_CAPACITY)
        self._receipts: list[Message] = []
        self._offer: list[Message] = []
        self._is_busy = True
        self._closing = False
        self._overflow = 0
        # Written by the outbox's thread.
        self.status: OutboxStatus = "ok"
        self.backlog = 0
        self.dropped = 0
        self._file: OutboxFile | None = None
        self._numbering = Numbering()
        self._acknowledged = 0  # a position in the file
        self._unsaved: deque[Message] = deque(maxlen=MEMORY_CAPACITY)
        self._unsaved_drops = 0
        self._made_s: dict[bytes, float] = {}  # of recent events, by payload
        self._was_corrupt = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(CLOSE_TIMEOUT_S)

    def add(self, items: Sequence[Item], made_s: float) -> None:
        with self._changed:
            self._overflow += max(len(self._arrivals) + len(items) - MEMORY_CAPACITY, 0)
            self._arrivals.extend((item, made_s) for item in items)
            self._changed.notify()

    def oldest(self) -> list[Message]:
        """The next messages to send. They stay on offer until they are acknowledged."""
        with self._changed:
            return self._offer

    def acknowledge(self, messages: Sequence[Message]) -> None:
        with self._changed:
            self._receipts += messages
            self._offer = []
            self._changed.notify()

    @property
    def is_settled(self) -> bool:
        """Whether everything added and acknowledged so far has been dealt with."""
        with self._changed:
            return not (self._is_busy or self._arrivals or self._receipts)

    def _work(self) -> None:
        self._attempt(self._open)
        closing = False
        while not closing:
            offer = self._next_offer()
            with self._changed:
                if not self._receipts:  # or it would be out of date already
                    self._offer = offer
                self._is_busy = False
            self.on_offer()
            with self._changed:
                self._changed.wait_for(lambda: self._arrivals or self._receipts or self._closing)
                self._is_busy, closing = True, self._closing
                arrivals, receipts = list(self._arrivals), self._receipts
                self._arrivals.clear()
                self._receipts = []
                self._unsaved_drops += self._overflow
                self._overflow = 0
            self._forget(receipts)
            try:
                if arrivals or closing:
                    self._store(arrivals)
            except Exception:  # the thread must live, or nothing more would be delivered
                log.exception("error in the outbox")
        if self._unsaved:
            log.error("%d messages were neither stored nor sent", len(self._unsaved))
        if self._file:
            self._file.close()

    def _forget(self, receipts: list[Message]) -> None:
        for message in receipts:
            self._acknowledged = max(self._acknowledged, message.position)
            if self._unsaved and self._unsaved[0].payload is message.payload:
                self._unsaved.popleft()

    def _store(self, arrivals: list[tuple[Item, float]]) -> None:
        messages = self._number(arrivals)
        was_in_memory, dropped_before = self.status == "memory", self.dropped
        if self._attempt(lambda: self._write(messages)):
            if was_in_memory:
                log.info("the outbox %s can be written again", self._path)
            self.status = "recovered" if self._was_corrupt else "ok"
        else:
            if not was_in_memory:  # again, under the id that the failure brought in
                messages = self._number(arrivals)
            self._unsaved_drops += max(len(self._unsaved) + len(messages) - MEMORY_CAPACITY, 0)
            self._unsaved.extend(messages)
        self.dropped = self._unsaved_drops + (self._file.dropped if self._file else 0)
        if self.dropped // 1440 > dropped_before // 1440 or self.dropped > dropped_before == 0:
            log.warning("the outbox is full: %d of its oldest messages have gone", self.dropped)

    def _number(self, arrivals: list[tuple[Item, float]]) -> list[Message]:
        stale_s = time.monotonic() - EVENT_LATE_AFTER_S
        self._made_s = {key: made_s for key, made_s in self._made_s.items() if made_s > stale_s}
        messages: list[Message] = []
        for item, made_s in arrivals:
            messages += self._numbering.messages(item, self._device_id, self._patient)
            if isinstance(item, Event):
                self._made_s[messages[-1].payload] = made_s
        return messages

    def _open(self) -> None:
        self._file = OutboxFile(self._path)
        self.dropped = self._unsaved_drops + self._file.dropped
        if self.status == "ok":  # otherwise messages have been numbered without the file
            self._numbering = self._file.numbering

    def _write(self, messages: list[Message]) -> None:
        if not self._file:
            self._open()
        assert self._file
        messages = [*self._unsaved, *messages]
        self._file.write(messages, self._numbering, self._acknowledged, self._unsaved_drops)
        self._unsaved.clear()
        self._unsaved_drops = 0

    def _next_offer(self) -> list[Message]:
        stored: list[Message] = []

        def read() -> None:
            self.backlog = len(self._unsaved)
            if self._file:
                stored[:] = self._file.read(self._acknowledged, BATCH)
                self.backlog += self._file.count(self._acknowledged) if stored else 0

        self._attempt(read)
        offer = stored or [self._unsaved[k] for k in range(min(BATCH, len(self._unsaved)))]
        return [m._replace(made_s=self._made_s.get(m.payload, m.made_s)) for m in offer]

    def _attempt(self, action: Callable[[], None]) -> bool:
        """Does something with the file, if need be with a new one. Returns whether it worked."""
        try:
            try:
                action()
            except sqlite3.Error as error:
                if not is_corruption(error):
                    raise
                self._replace_file(error)
                action()
        except (OSError, sqlite3.Error) as error:
            if self.status != "memory":
                log.error(
                    "cannot use the outbox %s (%s); messages wait in memory, "
                    "where a power cut would lose them",
                    self._path,
                    getattr(error, "strerror", None) or error,
                )
                # The file will not know of the next numbers, and would give them out again.
                self.status, self._numbering = "memory", Numbering()
            return False
        return True

    def _replace_file(self, error: sqlite3.Error) -> None:
        last_position = 0
        if self._file:
            last_position = self._file.last_position
            self._file.close()
            self._file = None
        aside = set_aside(self._path)
        log.error("the outbox is corrupt (%s); kept it as %s and began a new one", error, aside)
        self._was_corrupt = True
        if self.status == "ok":
            self.status = "recovered"
        # Receipts for the old file may still come, and must not delete from the new one.
        self._acknowledged = max(self._acknowledged, last_position)

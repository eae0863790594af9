"""Events and minutes as numbered messages, ready to be stored or sent."""

import math
import os
from collections.abc import Iterator
from typing import Literal, NamedTuple

import msgspec

from firmware.hub.fhir import fhir_bundle
from firmware.hub.payloads import EVENT_LATE_AFTER_S, LATE_PREFIX, EventMessage
from firmware.monitor.events import Event
from firmware.monitor.minutes import MinuteSummary

Kind = Literal["event", "minute", "fhir"]  # the last level of the topic


class Message(NamedTuple):
    kind: Kind
    payload: bytes
    position: int = 0  # in the outbox's file; 0 if it is not there
    made_s: float = -math.inf  # monotonic; not kept over a restart

    def payload_at(self, now_s: float) -> bytes:
        """What to send now. Raises msgspec.DecodeError if the payload was damaged in storage."""
        if self.kind != "event":
            msgspec.json.decode(self.payload)
            return self.payload
        event = msgspec.json.decode(self.payload, type=EventMessage)
        if now_s - self.made_s <= EVENT_LATE_AFTER_S:
            return self.payload
        late_type = LATE_PREFIX + event.event_type
        return msgspec.json.encode(msgspec.structs.replace(event, event_type=late_type, late=True))


class Numbering(msgspec.Struct):
    """The last numbers given out. A new one starts again from 1, under a new id."""

    outbox: str = msgspec.field(default_factory=lambda: os.urandom(8).hex())
    event_seq: int = 0
    minute_seq: int = 0

    def messages(
        self, item: Event | MinuteSummary, device_id: str, patient: str | None
    ) -> Iterator[Message]:
        if isinstance(item, Event):
            self.event_seq += 1
            fields = msgspec.structs.asdict(item)
            event = EventMessage(**fields, seq=self.event_seq, outbox=self.outbox, late=False)
            yield Message("event", msgspec.json.encode(event))
            return
        self.minute_seq += 1
        minute = msgspec.structs.replace(item, seq=self.minute_seq, outbox=self.outbox)
        yield Message("minute", msgspec.json.encode(minute))
        if patient and (bundle := fhir_bundle(minute, device_id, patient)):
            yield Message("fhir", bundle)

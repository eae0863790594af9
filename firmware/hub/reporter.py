"""The loop's sink for the hub: adds events, minutes and health to the readings."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol, Self

from firmware.events import VERDICTS, Event, EventDetector
from firmware.health import MeteredSource
from firmware.hub.payloads import HEALTH_INTERVAL_S, Health, MinuteSummary
from firmware.monitor import Monitor
from firmware.reading import Reading
from firmware.summary import Summariser
from firmware.version import VERSION


class Hub(Protocol):
    """`age_s` is how long ago the second in question ended."""

    def show(self, reading: Reading, health: Health, age_s: float) -> None: ...

    def record(self, items: Sequence[Event | MinuteSummary], age_s: float) -> None: ...


class Reporter:
    """On leaving its `with`, it records the unfinished minute."""

    def __init__(
        self,
        hub: Hub,
        monitor: Monitor,
        sources: Sequence[MeteredSource],
        age_s: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self._hub = hub
        self._monitor = monitor
        self._sources = sources
        self._age_s = age_s
        self._events = EventDetector()
        self._occupied: bool | None = None
        self._summariser = Summariser()
        self._ages_s: deque[float] = deque(maxlen=HEALTH_INTERVAL_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if minute := self._summariser.flush():
            self._hub.record([minute], 0.0)

    def __call__(self, reading: Reading) -> None:
        age_s = self._age_s()
        self._ages_s.append(age_s)
        sensors = {
            source.name: source.health(fault)
            for source, fault in zip(self._sources, self._monitor.faults, strict=True)
        }
        faults = {name: sensor.fault for name, sensor in sensors.items()}
        items: list[Event | MinuteSummary] = [*self._events.update(reading, faults)]
        if minute := self._summariser.update(reading):
            items.append(minute)
        if reading.state == "fault":  # anybody may come or go unseen
            self._occupied = None
        elif reading.state in VERDICTS:
            self._occupied = self._events.occupied
        health = Health(
            version=VERSION,
            uptime_s=reading.t,
            occupied=self._occupied,
            lost_samples=sum(sensor.lost_samples for sensor in sensors.values()),
            lateness_s=round(max(self._ages_s), 2),
            sensors=sensors,
            # A hub that has an outbox fills these in.
            backlog=0,
            dropped=0,
            outbox_status="ok",
        )
        self._hub.show(reading, health, age_s)
        if items:
            self._hub.record(items, age_s)

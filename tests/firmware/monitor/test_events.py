import pytest

from firmware.monitor.events import EventDetector
from firmware.monitor.reading import Reading

STATES = {
    "e": "empty",
    "s": "settling",
    "t": "tracking",
    "m": "moving",
    "p": "paused",
    "f": "fault",
}


@pytest.mark.parametrize(
    ("seconds", "events"),
    [
        ("sstt", []),
        ("ssee", []),
        ("eemmsse", []),
        ("emsttmsstmse", [(4, "entered_bed"), (12, "left_bed")]),
        ("tppmppst", [(2, "breathing_paused"), (8, "breathing_resumed")]),
        ("tpmet", [(2, "breathing_paused"), (4, "left_bed"), (5, "entered_bed")]),
        ("tfftfft", []),
        ("tffffsfsss", [(4, "sensor_fault"), (10, "sensor_recovered")]),
    ],
)
def test_events(seconds, events):
    detector, seen = EventDetector(), []
    for t, letter in enumerate(seconds, 1):
        reading = Reading(t=t, state=STATES[letter], breathing_rate=12 if letter == "t" else None)
        seen += detector.update(reading, {"radar": letter == "f", "rf": False})
    assert [(event.t, event.event_type) for event in seen] == events
    assert all(e.sensor == ("radar" if "sensor" in e.event_type else None) for e in seen)

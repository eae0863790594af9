import msgspec

from firmware.monitor.minutes import Summariser
from firmware.monitor.reading import Reading


def summaries(readings):
    summariser = Summariser()
    minutes = [*map(summariser.update, readings), summariser.flush()]
    return [msgspec.to_builtins(minute) for minute in minutes if minute]


def test_only_measured_seconds_count():
    readings = [Reading(t=t, state="empty") for t in range(1, 58)]
    readings += [
        Reading(t=58, state="tracking", heart_rate=60, rmssd_ms=30),
        Reading(t=59, state="tracking", heart_rate=65, rmssd_ms=41),
        Reading(t=60, state="moving", time="2026-01-06T00:00:20Z"),
    ]
    (minute,) = summaries(readings)
    assert (minute["start"], minute["end"]) == ("2026-01-05T23:59:20Z", "2026-01-06T00:00:20Z")
    assert {k: s for k, s in minute["seconds"].items() if s} == {
        "empty": 57,
        "tracking": 2,
        "moving": 1,
    }
    assert minute["heart_rate"] == {"mean": 62.5, "min": 60, "max": 65, "seconds": 2}
    assert minute["breathing_rate"] == {"mean": None, "min": None, "max": None, "seconds": 0}
    assert (minute["rmssd_ms"], minute["sdnn_ms"]) == (35.5, None)


def test_irregular_seconds_are_counted():
    rhythms = ["irregular"] * 7 + ["regular", None] * 50
    minutes = summaries(Reading(t=t, state="tracking", rhythm=r) for t, r in enumerate(rhythms, 1))
    assert [minute["irregular_s"] for minute in minutes] == [7, 0]


def test_the_last_minute_may_be_short_and_an_untrusted_clock_gives_no_times():
    minutes = summaries(Reading(t=t, state="fault") for t in range(1, 131))
    assert [(m["t"], m["seconds"]["fault"]) for m in minutes] == [(60, 60), (120, 60), (130, 10)]
    assert minutes[0]["start"] is minutes[0]["end"] is None


def test_seconds_with_interference_are_counted():
    found = enumerate([True, False, None] * 20, 1)
    (minute,) = summaries(Reading(t=t, state="empty", interference=f) for t, f in found)
    assert minute["interference_s"] == 20

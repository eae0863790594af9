"""The judge against a made-up device that tells the truth, and then one lie at a time."""

import time

import numpy as np
import pytest
from msgspec.structs import replace

from firmware.hub.payloads import Health
from firmware.monitor.reading import Reading
from firmware.rig.judge.verdict import Evidence, judge
from firmware.rig.listener import HeardHealth, HeardReading, Transcript
from firmware.rig.results import ScenarioResult
from firmware.rig.scenarios.stimuli import render
from tests.firmware.rig.scenarios import write_scenario

STATES = {"empty": "empty", "sleep": "tracking", "pause": "paused"}
LATENCY_S = 0.05
NULLS = {"heart_rate": None, "breathing_rate": None}


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    scenario = write_scenario(
        tmp_path_factory.mktemp("judge") / "night.toml",
        ("empty", 62),
        ("enter", 8),
        ("sleep", 80, "heart_rate = 60", "breathing_rate = 12"),  # from 70 s
        ("sleep", 80, "heart_rate = 90"),  # from 150 s
        ("pause", 30),  # from 230 s
        ("sleep", 160),  # from 260 s
        settings="""tolerances.step_s = 30
        faults = [
          { kind = "clock_step", at_s = 100, step_s = 3600 },
          { kind = "adc_absent", at_s = 320, seconds = 20 },
        ]""",
    )
    return scenario, render(scenario)


def honest(truth, clock_step_s=0):
    for point in truth[1:-1]:
        t = int(point.time_s)
        label = time.strftime(
            "%Y-%m-%dT%H:%M:%SZ", time.gmtime(1.8e9 + t + clock_step_s * (t >= 100))
        )
        state = "fault" if 320 <= t < 340 else STATES.get(point.state, "moving")
        rates = {key: getattr(point, key) for key in NULLS if state in ("tracking", "paused")}
        yield HeardReading(t + LATENCY_S, Reading(t=t, time=label, state=state, **rates))


def verdict(night, transcript, **evidence):
    scenario, rendering = night
    blank = ScenarioResult(name="", description="", sensor="radar", duration_s=0)
    return judge(blank, scenario, rendering, Evidence(transcript, **evidence))


def between(start_s, end_s, **changes):
    """A change is a value, or a function of the true one."""

    def lie(at_s, reading):
        if not start_s <= at_s < end_s:
            return at_s, reading
        fields = {k: v(getattr(reading, k)) if callable(v) else v for k, v in changes.items()}
        return at_s, replace(reading, **fields)

    return lie


def test_an_honest_device_passes_and_gets_its_figures(night):
    readings = list(honest(night[1].truth, 3600))
    scans_s = np.arange(1000) / 125 + 0.002 * (np.arange(1000) == 500)
    result = verdict(night, Transcript(readings), device_zero_s=0, sample_times_s=scans_s)
    assert result.failures == ()
    assert result.verdict == "pass"
    assert len(result.rates) == 2
    for rate in result.rates:
        assert (rate.coverage, rate.worst_error) == (1, 0)
        assert rate.first_reading_s == pytest.approx(LATENCY_S)
    (step,) = result.steps
    assert (step.quantity, step.at_s) == ("heart_rate", 150)
    assert 15 < step.response_s < 25  # eased in over 15 s, and a mean over 10 s
    assert result.latency.median_ms == pytest.approx(1000 * LATENCY_S)
    assert (result.jitter.median_ms, result.jitter.worst_ms) == pytest.approx((0, 2), abs=1e-6)


LIES = {
    "numbers from an empty bed": between(30, 31, breathing_rate=14),
    "breathing rate in a pause": between(250, 251, breathing_rate=12),
    "numbers in adc_absent at 320 s": between(330, 331, rmssd_ms=40),
    "heart rate error": between(140, 141, heart_rate=lambda rate: rate + 9),
    "breathing rate error": between(345, 346, breathing_rate=lambda rate: rate + 3),
    "breathing rate bias": between(0, 500, breathing_rate=lambda rate: rate and 1.05 * rate),
    "heart rate frozen": between(100, 130, heart_rate=60),
    "heart rate coverage": between(190, 225, heart_rate=None),
    "first heart rate from 70 s": between(70, 117, heart_rate=None),
    "heart rate step at 150 s": between(168, 182, heart_rate=None),
    "falsely irregular": between(200, 201, rhythm="irregular"),
    "false interference": between(200, 201, interference=True),
    "falsely empty": between(250, 251, state="empty"),
    "falsely paused": between(330, 331, state="paused"),
    "falsely fault": between(200, 201, state="fault"),
    "empty from 0 s": between(0, 62, state="settling"),
    "moving from 62 s": between(62, 70, state="empty"),
    "paused from 230 s": between(230, 250, state="tracking"),
    "tracking from 70 s": between(70, 120, state="settling"),
    "recovery from adc_absent at 320 s": between(340, 402, state="settling", **NULLS),
    "wrong time labels": between(200, 201, time="2027-01-15T08:03:20Z"),
    "repeats or restarts": between(200, 201, t=lambda t: t - 1),
    "silence": lambda at_s, reading: None if 20 < at_s < 30 else (at_s, reading),
    "latency": lambda at_s, reading: (max(at_s, 24) if at_s > 20 else at_s, reading),
}


@pytest.mark.parametrize("check", LIES)
def test_each_lie_fails_its_own_check_and_no_other(night, check):
    told = filter(None, (LIES[check](*heard) for heard in honest(night[1].truth, 3600)))
    result = verdict(night, Transcript([HeardReading(*heard) for heard in told]))
    assert [failure.name for failure in result.failures] == [check]
    assert result.verdict == "fail"


@pytest.mark.parametrize(
    ("rhythm", "lie", "failures"),
    [
        ("fibrillation", between(0, 0), []),
        ("fibrillation", between(0, 75, rhythm="regular", rmssd_ms=40), []),
        ("fibrillation", between(80, 81, rhythm="regular"), ["falsely regular"]),
        ("bigeminy", between(80, 90, rhythm=None), ["irregular coverage"]),
        ("bigeminy", between(80, 81, rhythm=None, sdnn_ms=40), ["HRV of an irregular pulse"]),
        ("ectopic", between(80, 90, rhythm="regular", rmssd_ms=40), []),
        ("ectopic", between(20, 21, lf_hf=1), ["HRV of an irregular pulse"]),
    ],
)
def test_an_irregular_pulse_must_be_called_so_and_get_no_hrv(tmp_path, rhythm, lie, failures):
    scenario = write_scenario(tmp_path / "s.toml", ("sleep", 100), settings=f'rhythm = "{rhythm}"')
    rendering = render(scenario)
    said = (between(0, 100, rhythm="irregular")(*heard) for heard in honest(rendering.truth))
    transcript = Transcript([HeardReading(*lie(*heard)) for heard in said])
    assert [f.name for f in verdict((scenario, rendering), transcript).failures] == failures


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    scenario = write_scenario(
        tmp_path_factory.mktemp("judge") / "room.toml",
        ("empty", 100),
        ("enter", 8),
        ("sleep", 210, "breathing_rate = 12"),  # from 108 s; the room is judged from 153 to 200 s
        settings="""room = [{ kind = "curtain", seconds = 200 }]
        [tolerances]
        learning_s = 30
        room_empty_s = 90
        room_coverage_percent = 40
        interference_percent = 60""",
    )
    return scenario, render(scenario)


@pytest.mark.parametrize(
    ("lie", "failures"),
    [
        (between(0, 0), []),
        (between(15, 30, breathing_rate=20), []),
        (between(0, 85, state="settling"), []),
        (between(100, 175, state="settling", interference=True, **NULLS), []),
        (between(185, 260, state="settling", interference=True, **NULLS), []),
        (between(30, 31, breathing_rate=20), ["numbers from an empty bed"]),
        (between(0, 95, state="settling"), ["empty in a moving room from 0 s"]),
        (between(160, 161, breathing_rate=20), ["breathing rate error"]),
        (between(160, 161, state="empty"), ["falsely empty"]),
        (between(160, 161, state="fault"), ["falsely fault"]),
        (between(160, 195, breathing_rate=None), ["breathing rate coverage in a moving room"]),
        (between(260, 280, heart_rate=None), ["heart rate coverage"]),
        (between(160, 185, interference=None), ["interference coverage"]),
        (between(260, 261, interference=True), ["false interference"]),
    ],
)
def test_a_moving_room_excuses_nulls_and_nothing_false(room, lie, failures):
    said = (between(0, 200, interference=True)(*heard) for heard in honest(room[1].truth))
    transcript = Transcript([HeardReading(*lie(*heard)) for heard in said])
    assert [f.name for f in verdict(room, transcript).failures] == failures


@pytest.mark.parametrize(("at_s", "failures"), [(10, 1), (50, 0), (110, 0), (125, 1)])
def test_the_timelines_fan_may_be_called_interference(tmp_path, at_s, failures):
    stretches = (
        ("empty", 20),
        ("empty", 20, "fan = true"),
        ("empty", 20),
        ("empty", 70, "fan = false"),
    )
    scenario = write_scenario(tmp_path / "s.toml", *stretches)
    rendering = render(scenario)
    lie = between(at_s, at_s + 1, interference=True)
    transcript = Transcript([HeardReading(*lie(*heard)) for heard in honest(rendering.truth)])
    names = [f.name for f in verdict((scenario, rendering), transcript).failures]
    assert names == ["false interference"] * failures


def test_a_malformed_message_fails(night):
    result = verdict(
        night, Transcript(list(honest(night[1].truth, 3600)), malformed=["no key 't'"])
    )
    assert [failure.measured for failure in result.failures] == ["no key 't'"]


def test_only_samples_lost_during_the_scenario_count(tmp_path):
    scenario = write_scenario(tmp_path / "s.toml", ("empty", 40))
    rest = {"version": "", "uptime_s": 0, "occupied": None, "lateness_s": 0, "sensors": {}}
    rest |= {"backlog": 0, "dropped": 0, "outbox_status": "ok"}
    healths = [HeardHealth(s, Health(lost_samples=n, **rest)) for s, n in ((2, 900), (32, 1000))]
    result = verdict((scenario, render(scenario)), Transcript(healths=healths))
    assert result.lost_samples == 100
    assert {f.name: f.measured for f in result.failures}["lost samples"] == "2.0 %"

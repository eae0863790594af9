import json

import pytest

from firmware.monitor.monitor import Monitor
from firmware.monitor.pipeline import Estimate, Rate


def reading_of(*estimates):
    return json.loads(Monitor().update(7, estimates).to_json())


def test_every_key_is_there_and_rounded():
    estimate = Estimate(Rate(58.4321, 0.6049), Rate(13.099, 0.0001), ((6.42049, 1031.04),))
    assert reading_of(estimate) == {
        "t": 7,
        "time": None,
        "state": "tracking",
        "heart_rate": 58.43,
        "heart_rate_sd": 0.6,
        "breathing_rate": 13.1,
        "breathing_rate_sd": 0.01,
        "intervals": [[6.42, 1031.0]],
        "rmssd_ms": None,
        "sdnn_ms": None,
        "lf_hf": None,
        "rhythm": None,
        "interference": None,
    }
    assert reading_of(Estimate()).keys() == reading_of(estimate).keys()


@pytest.mark.parametrize(
    ("estimates", "state"),
    [
        ([Estimate()], "settling"),
        ([Estimate(heart=Rate(60, 1))], "tracking"),
        ([Estimate(breathing=Rate(12, 1))], "tracking"),
        ([Estimate(fault=True)], "fault"),
        ([Estimate(fault=True), Estimate()], "settling"),
    ],
)
def test_state(estimates, state):
    assert reading_of(*estimates)["state"] == state


def test_nothing_from_a_faulty_sensor_is_published():
    faulty = Estimate(Rate(60, 1), Rate(12, 1), ((6.0, 1000.0),), fault=True)
    assert reading_of(faulty) == reading_of(Estimate()) | {"state": "fault"}


def test_radar_and_radio_give_one_breathing_rate_and_either_carries_on_alone():
    radar, radio = Estimate(Rate(60, 1), Rate(14, 0.3)), Estimate(breathing=Rate(14.25, 0.4))
    both = reading_of(radar, radio)
    assert (both["heart_rate"], both["breathing_rate"], both["breathing_rate_sd"]) == (
        60,
        14.09,
        0.24,
    )
    assert reading_of(radar, Estimate(fault=True)) == reading_of(radar)
    assert reading_of(Estimate(fault=True), radio) == reading_of(radio)


@pytest.mark.parametrize(
    ("estimates", "interference"),
    [
        ([Estimate(), Estimate(interference=False)], False),
        ([Estimate(interference=True), Estimate(interference=False)], True),
        ([Estimate(interference=True, fault=True), Estimate()], None),
    ],
)
def test_interference_is_what_any_working_sensor_finds(estimates, interference):
    assert Monitor().update(1, estimates).interference is interference

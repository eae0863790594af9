"""Sleepers who move, pause, or have rates and rhythms that are easily misread."""

import csv

import numpy as np
import pytest

from hw.sim.night import Night
from hw.sim.timeline import Segment
from tests.helpers import bedside
from tests.helpers import readings_of as replayed
from tests.nights.simulate import (
    SETUPS,
    assert_right_or_null,
    errors,
    keys_of,
    numbers,
    readings_of,
    states,
)

SLEEP = Segment("sleep", 70, 62, 14)
each_setup = pytest.mark.parametrize("sensors", SETUPS, ids="+".join)
each_carrier = pytest.mark.parametrize("carrier_ghz", [2.4, 24])


@each_setup
@pytest.mark.parametrize("seed", range(3))
def test_a_twitch_does_not_blank_the_rates(sensors, seed):
    night = Night(seed, [SLEEP, Segment("twitch", 1), SLEEP])
    readings = readings_of(night, sensors)[60:]
    assert states(readings) == {"tracking"}
    assert_right_or_null(readings, night, 0.95, keys_of(sensors))


@each_setup
@pytest.mark.parametrize("seed", range(3))
def test_after_a_turn_the_rates_are_back_in_20_and_30_s(sensors, seed):
    night = Night(seed, [SLEEP, Segment("turn", 8), SLEEP])
    readings = readings_of(night, sensors)
    assert states(readings[73:77]) <= {"moving", "settling"}
    assert readings[73].state == "moving"
    assert numbers(readings[69:70])
    assert not numbers(readings[73:77])
    assert "empty" not in states(readings)
    assert_right_or_null(readings[78 + 29 :], night, 1, ["breathing_rate"])
    if "radar" in sensors:
        assert_right_or_null(readings[78 + 19 :], night, 1, ["heart_rate"])


@each_carrier
def test_radar_sees_a_pause_that_begins_with_a_turn(carrier_ghz):
    timeline = [SLEEP, Segment("turn", 8), Segment("pause", 300), SLEEP]
    night = Night(1, timeline, carrier_ghz=carrier_ghz)
    readings = readings_of(night)
    assert states(readings[78 + 20 : 378]) == {"paused"}
    assert_right_or_null(readings[378 + 30 :], night, 1)


def test_far_shallower_breaths_are_no_lasting_pause():
    night = Night(1, [Segment("sleep", 200, 62, 14)])
    breathing_m = night.body.breathing_m
    night.body.breathing_m = lambda t: breathing_m(t) * np.interp(t, [80, 82], [1, 0.1])
    assert_right_or_null(readings_of(night)[150:], night, 1, ["breathing_rate"])


@each_carrier
@pytest.mark.parametrize(
    ("heart_rate", "breathing_rate"),
    [(35, 5), (36, 18), (48, 16), (60, 5), (60, 30), (90, 45), (120, 30), (180, 14), (180, 45)],
)
def test_the_full_range_and_whole_number_ratios(carrier_ghz, heart_rate, breathing_rate):
    night = Night(1, [Segment("sleep", 150, heart_rate, breathing_rate)], carrier_ghz=carrier_ghz)
    readings = readings_of(night)
    assert_right_or_null(readings, night, 0.5)
    assert_right_or_null(readings[45:], night, 0.85)
    assert states(readings[60:]) == {"tracking"}


@each_carrier
@pytest.mark.parametrize("breathing_rate", [12, 18, 22, 30, 40])
def test_breathing_harmonics_are_no_pulse(carrier_ghz, breathing_rate):
    night = Night(4, [Segment("sleep", 150, 60, breathing_rate)], carrier_ghz=carrier_ghz)
    assert_right_or_null(readings_of(night), night, 0.5, ["heart_rate"])
    night.body.heartbeat_m = np.zeros_like
    readings = readings_of(night)
    assert readings[-1].breathing_rate
    assert not any(reading.heart_rate for reading in readings)


@pytest.mark.parametrize("heart_rate", [45, 60, 100])
def test_the_heart_rate_goes_within_five_seconds_of_the_last_beat(heart_rate):
    night = Night(3, [Segment("sleep", 150, heart_rate, 14)])
    heartbeat_m = night.body.heartbeat_m
    night.body.heartbeat_m = lambda t: heartbeat_m(t) * (t < 80)
    readings = readings_of(night)
    assert readings[78].heart_rate
    assert not any(reading.heart_rate for reading in readings[84:])


@each_carrier
@pytest.mark.parametrize("heart_rate", [55, 80, 120])
@pytest.mark.parametrize("rhythm", ["fibrillation", "ectopic"])
def test_an_irregular_rhythm_gives_its_mean_rate_or_none(carrier_ghz, heart_rate, rhythm):
    night = Night(
        1, [Segment("sleep", 200, heart_rate, 14)], carrier_ghz=carrier_ghz, rhythm=rhythm
    )
    error = errors(readings_of(night), night, "heart_rate")
    assert np.isfinite(error).mean() > 0.2
    assert np.mean(np.abs(error[np.isfinite(error)]) > 5) < 0.05


def with_like_pulses(night):
    beats_s = night.beat_times_s

    def same_pulse_each_time(t):
        age_s = t - beats_s[np.searchsorted(beats_s, t) - 1]
        return 2e-4 * np.exp(-(((age_s - 0.12) / 0.04) ** 2))

    night.body.heartbeat_m = same_pulse_each_time
    return night


@pytest.mark.parametrize("heart_rate", [70, 85, 100])
def test_like_beats_in_pairs_are_not_read_as_half_the_rate(heart_rate):
    timeline = [Segment("sleep", 120, heart_rate, 14)]
    even = with_like_pulses(Night(1, timeline))
    assert_right_or_null(readings_of(even), even, 0.7)

    paired = with_like_pulses(Night(1, timeline, rhythm="bigeminy"))
    readings = readings_of(paired)
    assert_right_or_null(readings, paired, 0.7, ["breathing_rate"])
    rates = [reading.heart_rate for reading in readings if reading.heart_rate]
    # At 100 the early beat comes as soon as a second sound would, so there may be no rate.
    assert len(rates) > 0.7 * len(readings) or heart_rate == 100
    assert all(abs(rate / heart_rate - 1) < 0.1 for rate in rates), rates


def replay(path):
    return replayed(bedside("replay", path, "--sensor", "radar", "--format", "jsonl"))


def test_real_breath_holds_are_never_an_empty_bed(corpus):
    long_holds = paused = 0
    for row in csv.DictReader((corpus / "unscored/holds.csv").read_text().splitlines()):
        readings = replay(corpus / "unscored" / row["file"])
        start_s, end_s = map(float, row["breath_hold_s"].split("-"))
        assert readings, row
        assert "empty" not in {reading["state"] for reading in readings}, row
        if min(end_s, len(readings)) - start_s > 10.5:
            long_holds += 1
            paused += any(r["state"] == "paused" for r in readings[int(start_s) : int(end_s) + 1])
    assert paused >= long_holds / 2 > 0


def test_real_waxing_and_waning_breaths_are_never_an_empty_bed(corpus):
    readings = replay(corpus / "unscored/cw_15min.csv.gz")
    assert "empty" not in {reading["state"] for reading in readings}
    assert np.mean([reading["breathing_rate"] is not None for reading in readings]) > 0.7

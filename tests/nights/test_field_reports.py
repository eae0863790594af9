"""What users of other bed sensors have seen go wrong."""

import numpy as np
import pytest

from hw.sim.night import Night
from hw.sim.radar import Fan
from hw.sim.room import Curtain, SwingingFan
from hw.sim.timeline import Segment
from tests.nights.simulate import (
    RATES_HZ,
    SETUPS,
    WRONG_BEYOND,
    assert_never_wrong,
    assert_right_or_null,
    errors,
    keys_of,
    numbers,
    readings_of,
    states,
)
from tests.tracking import coloured_noise

HOUR = 3600
VISIT = [Segment("empty", 62), Segment("enter", 8), Segment("sleep", 90, 62, 14)]  # to t = 160
LEAVE = Segment("leave", 8)
each_setup = pytest.mark.parametrize("sensors", SETUPS, ids="+".join)


def room_noise(seed, slope, mains_hz, duration_s):
    """Coloured noise and drift several times the converter's own noise, and hum."""
    rng = np.random.default_rng(seed)
    scale = {"radar": 1.0, "rf": 6e-5}
    noise = {}
    for sensor, columns in (("radar", 2), ("rf", 1)):
        rate_hz = RATES_HZ[sensor]
        colour = coloured_noise(rng, (int(duration_s * rate_hz), columns), slope)
        noise[sensor] = 3 * scale[sensor] * colour / np.diff(colour[::rate_hz], axis=0).std()

    def spoil(sensor, times_s, block):
        block += noise[sensor][np.rint(times_s * RATES_HZ[sensor]).astype(int)]
        block += 30 * scale[sensor] * np.sin(2 * np.pi * times_s / 900)[:, None]
        if sensor == "radar":
            wandering_rad = 2 * np.pi * mains_hz * times_s + 20 * np.sin(times_s / 70)
            block += 10 * np.sin(wandering_rad)[:, None]

    return spoil


@pytest.mark.parametrize(
    ("seed", "slope", "mains_hz", "visited"),
    [(1, 0, 50, False), (2, 1, 60, True), (3, 2, 50, True), (4, 2, 60, False), (5, 3, 50, False)],
)
def test_eight_hours_of_empty_bed_give_no_number(seed, slope, mains_hz, visited):
    night = Night(seed, [*([*VISIT, LEAVE] if visited else []), Segment("empty", 8 * HOUR)])
    readings = readings_of(night, SETUPS[2], room_noise(seed, slope, mains_hz, night.duration_s))
    assert bool(numbers(readings[:160])) == visited
    assert not numbers(readings[164 if visited else 0 :])
    assert states(readings[300:]) == {"empty"}


def test_hour_eight_is_as_good_as_hour_one():
    hour = [
        Segment("sleep", 1500, 58, 13),
        Segment("turn", 7),
        Segment("sleep", 1000, 70, 17),
        Segment("pause", 30),
        Segment("sleep", 1063, 52, 11),
    ]
    night = Night(1, hour * 8)

    def lose_the_sensor_now_and_then(sensor, times_s, block):
        block[(times_s % HOUR > 600) & (times_s % HOUR < 640)] = np.nan

    readings = readings_of(night, spoil=lose_the_sensor_now_and_then)
    assert "empty" not in states(readings)
    for key in ("heart_rate", "breathing_rate"):
        first, last = (errors(part, night, key) for part in (readings[:HOUR], readings[-HOUR:]))
        for error in (first, last):
            assert np.isfinite(error).mean() > 0.95
            assert np.mean(np.abs(error[np.isfinite(error)])) < 0.2


@each_setup
@pytest.mark.parametrize("seed", range(5))
def test_the_first_numbers_are_already_right(sensors, seed):
    night = Night(seed, [Segment("sleep", 45, 50 + 10 * seed, 10 + 3 * seed)])
    readings = readings_of(night, sensors)
    assert states(readings[:5]) == {"settling"}
    assert_right_or_null(readings, night, 0.3, keys_of(sensors))


@each_setup
@pytest.mark.parametrize("loss", ["missing", "flat", "noise"])
def test_numbers_go_within_five_seconds_of_losing_the_signal(sensors, loss):
    def spoil(sensor, times_s, block):
        lost = times_s >= 100
        noise = np.random.default_rng(0).normal(size=block[lost].shape)
        block[lost] = {"missing": np.nan, "flat": 1, "noise": block[0] * (1 + 1e-3 * noise)}[loss]

    readings = readings_of(Night(1, [Segment("sleep", 119, 62, 14)]), sensors, spoil)
    assert all(getattr(readings[99], key) for key in keys_of(sensors))
    assert not numbers(readings[104:])


FANS = [Fan(0.9), Fan(1.3), Fan(2.2), Fan(5.2), Fan(18.3), Fan(49)]


@pytest.mark.parametrize("fan", [*FANS, Fan(1.3, 2e-3, 0.15), Fan(24.7, 2e-3, 0.15)], ids=str)
@pytest.mark.parametrize("carrier_ghz", [2.4, 24])
def test_a_fan_alone_is_an_empty_bed(fan, carrier_ghz):
    readings = readings_of(Night(1, [Segment("empty", 240)], carrier_ghz=carrier_ghz, fan=fan))
    assert not numbers(readings)
    assert states(readings[60:]) == {"empty"}


@pytest.mark.parametrize("fan", [*FANS, Fan(1.3, 2e-3, 0.15), Fan(5.2, 2e-3, 0.15)], ids=str)
@pytest.mark.parametrize("carrier_ghz", [2.4, 24])
def test_beside_a_fan_the_rates_are_the_sleepers_or_none(fan, carrier_ghz):
    night = Night(1, [*VISIT, LEAVE, Segment("empty", 140)], carrier_ghz=carrier_ghz, fan=fan)
    readings = readings_of(night)
    for key in WRONG_BEYOND:
        assert_never_wrong(readings, night, key)
    assert_right_or_null(readings[110:160], night, 0.95, ["breathing_rate"])
    if fan in FANS:  # a stronger one may hide the pulse
        assert_right_or_null(readings[110:160], night, 0.95, ["heart_rate"])
    assert states(readings[110:160]) == {"tracking"}
    assert states(readings[-10:]) == {"empty"}


@each_setup
def test_a_pause_of_an_hour_is_never_an_empty_bed(sensors):
    night = Night(1, [*VISIT, Segment("pause", HOUR), Segment("sleep", 60)])
    readings = readings_of(night, sensors)
    pause = readings[160 + 12 : 160 + HOUR]
    assert states(pause) == {"paused"}
    assert not any(reading.breathing_rate for reading in readings[165 : 160 + HOUR])
    if "radar" in sensors:
        assert_right_or_null(pause, night, 0.95, ["heart_rate"])
    assert_right_or_null(readings[-30:], night, 1, keys_of(sensors))


@each_setup
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("before", [VISIT, [Segment("sleep", 160, 62, 14)]], ids=["seen", "start"])
def test_empty_within_45_s_of_getting_up(sensors, seed, before):
    readings = readings_of(Night(seed, [*before, LEAVE, Segment("empty", 60)]), sensors)
    assert readings[159].state == "tracking"
    assert all(getattr(readings[159], key) for key in keys_of(sensors))
    assert not numbers(readings[164:])
    assert states(readings[160 + 44 :]) == {"empty"}


each_thing = pytest.mark.parametrize("thing", [SwingingFan(), Curtain()], ids=["fan", "curtain"])
each_sensor = pytest.mark.parametrize("sensor", RATES_HZ)


@each_thing
@each_sensor
def test_eight_hours_of_a_moving_room_give_no_number_once_it_is_learned(sensor, thing):
    readings = readings_of(Night(1, [Segment("empty", 8 * HOUR)], room=[thing]), [sensor])
    assert not numbers(readings[300 if sensor == "rf" else 0 :])
    assert states(readings[300:]) <= {"empty", "settling" if sensor == "rf" else "empty"}
    assert np.mean([reading.interference is True for reading in readings]) > 0.5


@each_thing
@each_sensor
def test_a_sleeper_comes_and_goes_in_a_moving_room(sensor, thing):
    night = Night(1, [Segment("empty", 240), *VISIT, LEAVE, Segment("empty", 120)], room=[thing])
    readings = readings_of(night, [sensor])
    # On the link, a curtain can bend the count of the sleeper's first breaths.
    for key in WRONG_BEYOND:
        assert_never_wrong(readings[240 if sensor == "radar" else 360 :], night, key)
    if sensor == "radar" or isinstance(thing, Curtain):  # on the link, this fan drowns the breath
        assert_right_or_null(readings[360:400], night, 0.8, ["breathing_rate"])
    assert "empty" not in states(readings[315:400])
    assert not numbers(readings[404:])
    assert states(readings[460:]) == {"empty"}


@each_sensor
@pytest.mark.parametrize("breathing_rate", [5, 6, 8])
def test_slow_even_breaths_are_no_empty_bed(sensor, breathing_rate):
    night = Night(1, [Segment("sleep", 300, 60, breathing_rate)], carrier_ghz=2.4)
    readings = readings_of(night, [sensor])
    assert states(readings) <= {"settling", "tracking"}
    if sensor == "radar":  # a link may take the most even of them for a fan, and give no rate
        assert not any(reading.interference for reading in readings)
        assert_right_or_null(readings[120:], night, 0.8, ["breathing_rate"])


@pytest.mark.parametrize(("noise", "state"), [(3e-4, "empty"), (2e-2, "settling")])
def test_a_link_too_noisy_to_show_a_breath_never_says_empty(noise, state):
    readings = readings_of(Night(1, [Segment("empty", 400)], radio_noise=noise), ["rf"])
    assert states(readings[60:]) == {state}


def test_sway_that_gives_no_rate_is_not_an_empty_bed():
    phase_rad = np.cumsum(np.random.default_rng(0).normal(0, 1, 2000))

    def wander_round_a_circle(sensor, times_s, block):
        angle_rad = np.interp(times_s * 4, np.arange(len(phase_rad)), phase_rad / 3)
        block += 300 * np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])

    readings = readings_of(Night(1, [Segment("empty", 400)]), spoil=wander_round_a_circle)
    assert "empty" not in states(readings)


def test_a_fan_that_swings_at_a_breaths_pace_is_known_by_its_timekeeping():
    night = Night(1, [Segment("empty", 1200)], room=[SwingingFan(period_s=5.8, echo=0.2)])
    readings = readings_of(night, ["rf"])
    assert numbers(readings[:600])  # nothing tells it from a breath at first
    assert not numbers(readings[660:])
    assert states(readings[660:]) == {"settling"}  # it may be a ventilator

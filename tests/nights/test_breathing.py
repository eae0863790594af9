"""Breathing on people drawn at random: uneven breaths, in bodies of several reflectors."""

import numpy as np
import pytest

from hw.sim.sleepers import random_sleeper
from hw.sim.timeline import Segment
from tests.nights.simulate import errors, readings_of, states


def test_the_rate_is_right_and_its_stated_error_is_honest():
    error, sd = [], []
    for seed in range(16):
        night = random_sleeper(seed).night(100)
        readings = readings_of(night)[30:]
        error.extend(errors(readings, night, "breathing_rate"))
        sd.extend(reading.breathing_rate_sd or np.nan for reading in readings)
    given = np.isfinite(error)
    error, sd = np.abs(error)[given], np.array(sd)[given]
    assert given.mean() > 0.9
    assert np.mean(error > 2) < 0.01
    assert np.mean(error < 2 * sd) > 0.92
    assert sd.mean() < 0.4


@pytest.mark.parametrize("seed", range(6))
def test_a_pause_is_found_and_no_rate_comes_from_the_pulse_or_tremor(seed):
    timeline = [("sleep", 60), ("pause", 20), ("sleep", 20), ("turn", 5), ("pause", 40)]
    readings = readings_of(random_sleeper(seed).night([Segment(*each) for each in timeline]))
    assert states(readings[72:80]) == {"paused"}
    assert "paused" not in states(readings[:66] + readings[85:100])
    assert not any(reading.breathing_rate for reading in readings[67:80] + readings[105:])

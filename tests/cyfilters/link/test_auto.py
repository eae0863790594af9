"""The default radio-link method, on simulated links."""

import numpy as np
import pytest

from cyfilters.link.auto import RadioTracker
from hw.sim.night import Night
from hw.sim.timeline import Segment
from tests.tracking import assert_null, assert_tracks, track

BREATHING = ["breathing_rate"]


def sleeper(seconds, seed=1):
    night = Night(seed, [Segment("sleep", seconds, 64, 14)])
    return night, night.radio(0, seconds * 10)


@pytest.mark.parametrize("seed", range(4))
def test_gives_breathing_and_never_a_heart_rate(seed):
    night, samples = sleeper(120, seed)
    reports = track(RadioTracker(10), samples)
    assert_tracks(reports, night, 30, keys=BREATHING)
    assert_null(reports, ["heart_rate"])


@pytest.mark.parametrize("sample_rate_hz", [5, 9.97, 50, 2000])
def test_any_sample_rate(sample_rate_hz):
    night, _ = sleeper(60)
    chest_m = night.body.breathing_m(np.arange(60 * sample_rate_hz) / sample_rate_hz)
    samples = 1 + 10 * chest_m + np.random.default_rng(0).normal(0, 1e-3, len(chest_m))
    assert_tracks(track(RadioTracker(sample_rate_hz), samples), night, 30, keys=BREATHING)


def test_spikes_far_larger_than_the_breath_are_ignored():
    night, samples = sleeper(120)
    samples[np.random.default_rng(0).integers(50, 1200, 30)] += 100 * samples.std()
    assert_tracks(track(RadioTracker(10), samples), night, 40, keys=BREATHING, coverage=0.75)


def test_block_size_scale_and_offset_change_nothing():
    _, samples = sleeper(60)
    plain = track(RadioTracker(10), samples)
    assert np.isfinite(plain["breathing_rate"][-1])
    assert track(RadioTracker(10), samples, 7).tobytes() == plain.tobytes()
    moved = track(RadioTracker(10), 1000 * samples - 5000)
    np.testing.assert_allclose(moved["breathing_rate"], plain["breathing_rate"], atol=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0])
def test_missing_or_flat_input_is_a_fault_and_passes(value):
    night, samples = sleeper(120)
    samples[500:700] = value
    reports = track(RadioTracker(10), samples)
    assert_null(reports[51:80])
    assert reports["fault"][51:70].all()
    assert_tracks(reports, night, 100, keys=BREATHING)

"""The default radar method, on simulated chests."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from cyfilters.radar.auto import RadarTracker
from hw.sim.night import Night
from hw.sim.sleepers import random_sleeper
from hw.sim.timeline import Segment
from tests.tracking import RATES, assert_null, assert_tracks, errors, intervals_of, track

SECOND = 125


def sleeper(seconds, seed=1, **options):
    night = Night(seed, [Segment("sleep", seconds, 64, 14)], **options)
    return night, night.radar(0, seconds * SECOND)


def seen_at(night, sample_rate_hz):
    """An ideal 24 GHz radar at any sample rate."""
    t = np.arange(night.duration_s * sample_rate_hz) / sample_rate_hz
    phase_rad = 1000 * night.body.distance_m(t)
    noise = np.random.default_rng(0).normal(0, 1e-3, (len(t), 2))
    return np.column_stack([np.cos(phase_rad), np.sin(phase_rad)]) + noise


@pytest.mark.parametrize("carrier_ghz", [2.4, 10, 24, 60])
def test_tracks_short_arcs_and_whole_turns(carrier_ghz):
    night, samples = sleeper(120, carrier_ghz=carrier_ghz)
    reports = track(RadarTracker(SECOND), samples)
    assert_null(reports[:4])
    assert_tracks(reports, night, 20, keys=["heart_rate"])
    assert_tracks(reports, night, 30, keys=["breathing_rate"])


@pytest.mark.parametrize("sinus_swing", [0.002, 0.03], ids=["steady", "lively"])
def test_a_faint_heart_is_tracked_in_a_body_of_several_reflectors(sinus_swing):
    right = []
    for seed in range(8):
        drawn = random_sleeper(seed, "sinus", 24)
        beat = replace(drawn.person.beat, vibration_m=2e-6)
        person = replace(drawn.person, beat=beat, sinus_swing=sinus_swing, several_reflectors=True)
        night = replace(drawn, person=person).night(80)
        reports = track(RadarTracker(SECOND), night.radar(0, 80 * SECOND))
        right.append(np.abs(errors(reports, night, "heart_rate", 30)) < 2)
    assert np.mean(right) > 0.8


def test_tracks_through_ac_coupling():
    night, samples = sleeper(120, carrier_ghz=60)
    coupled = signal.lfilter(*signal.butter(1, 1, "high", fs=SECOND), samples - samples[0], axis=0)
    assert_tracks(track(RadarTracker(SECOND), coupled), night, 35, coverage=0.8)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_far_above_the_heart_sounds_is_ignored(mains_hz):
    night, samples = sleeper(60, carrier_ghz=2.4)
    hum = 40 * np.sin(2 * np.pi * mains_hz * np.arange(len(samples)) / SECOND)
    assert_tracks(track(RadarTracker(SECOND), samples + hum[:, None]), night, 30)


@pytest.mark.parametrize("sample_rate_hz", [20, 33.3, 80, 100, 249, 500, 2000])
def test_any_sample_rate(sample_rate_hz):
    night, _ = sleeper(60)
    assert_tracks(track(RadarTracker(sample_rate_hz), seen_at(night, sample_rate_hz)), night, 30)


@pytest.mark.parametrize("sample_rate_hz", [10, 16])
def test_slow_input_gives_breathing_alone(sample_rate_hz):
    night, _ = sleeper(60)
    reports = track(RadarTracker(sample_rate_hz), seen_at(night, sample_rate_hz))
    assert_null(reports, ["heart_rate"])
    assert_tracks(reports, night, 30, keys=["breathing_rate"])


@pytest.mark.parametrize("sample_rate_hz", [9, 2500, 0, np.nan])
def test_refuses_a_sample_rate_out_of_range(sample_rate_hz):
    with pytest.raises(ValueError, match="10 to 2000"):
        RadarTracker(sample_rate_hz)


def test_intervals_are_the_true_ones_and_each_comes_once():
    night, samples = sleeper(120)
    ends_s, lengths_ms = intervals_of(track(RadarTracker(SECOND), samples)).T
    beats = np.abs(night.beat_times_s - (ends_s[:, None] - 0.15)).argmin(axis=1)
    assert (np.diff(beats) > 0).all()
    assert (np.diff(beats[ends_s > 15]) == 1).all()
    assert len(beats) > 0.85 * len(night.beat_times_s)
    assert np.median(np.abs(lengths_ms - 1000 * np.diff(night.beat_times_s)[beats - 1])) < 5


@pytest.mark.parametrize("key", RATES)
def test_the_standard_error_fits_the_error(key):
    night, samples = sleeper(400, carrier_ghz=2.4)
    reports = track(RadarTracker(SECOND), samples)
    z = errors(reports, night, key, 31) / reports[f"{key}_sd"][30:]
    assert 0.25 < np.sqrt(np.nanmean(z**2)) < 1.5


@pytest.mark.parametrize("block_size", [1, 7, 125, 1000])
def test_block_size_changes_nothing(block_size):
    _, samples = sleeper(45)
    whole = track(RadarTracker(SECOND), samples)
    assert np.isfinite(whole["heart_rate"][-1])
    assert track(RadarTracker(SECOND), samples, block_size).tobytes() == whole.tobytes()


def test_the_future_changes_nothing():
    _, samples = sleeper(90)
    half = track(RadarTracker(SECOND), samples[: 45 * SECOND])
    assert np.isfinite(half["heart_rate"][-1])
    assert half.tobytes() == track(RadarTracker(SECOND), samples)[:45].tobytes()


@pytest.mark.parametrize(("scale", "shift"), [(1000, 0), (1e-9, 0), (1, -1e7), (1e-3, 5)])
def test_scale_and_offset_change_nothing_that_matters(scale, shift):
    _, samples = sleeper(60)
    plain, moved = (track(RadarTracker(SECOND), x) for x in (samples, scale * samples + shift))
    for key in RATES:
        assert np.isfinite(plain[key][-1])
        np.testing.assert_allclose(moved[key], plain[key], atol=0.02)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e300, 0, 4095])
def test_missing_or_flat_input_is_a_fault_and_passes(value):
    night, samples = sleeper(120)
    samples[50 * SECOND : 70 * SECOND] = value
    reports = track(RadarTracker(SECOND), samples)
    assert_null(reports[51:74])
    assert reports["fault"][51:70].all()
    assert not reports["fault"][71:].any()
    assert_tracks(reports, night, 100)


def test_clipping_gives_nulls_and_passes():
    night, samples = sleeper(130)
    part = samples[50 * SECOND : 80 * SECOND]
    part[:] = np.clip((part - part.mean(axis=0)) * 10 + 2048, 0, 4095)
    reports = track(RadarTracker(SECOND), samples)
    assert_null(reports[53:80])
    assert_tracks(reports, night, 115)


def test_a_few_lost_samples_cost_no_reading():
    night, samples = sleeper(80)
    samples[::97] = np.nan
    assert_tracks(track(RadarTracker(SECOND), samples), night, 30)


def test_one_wild_sample_does_not_poison_it():
    night, samples = sleeper(180)
    samples[40 * SECOND] = 1e12
    assert_tracks(track(RadarTracker(SECOND), samples), night, 145)

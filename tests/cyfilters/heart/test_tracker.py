"""Irregular hearts, and hearts that invite half or twice their rate, through the radar."""

from dataclasses import replace

import numpy as np
import pytest

from cyfilters.radar.auto import RadarTracker
from firmware.files.recordings.source import SensorSource
from hw.sim.beat import Beat
from hw.sim.sleepers import random_sleeper
from tests.recordings import samples_of
from tests.tracking import errors, intervals_of, track

SECONDS, RATE_HZ = 90, 125


def heard(sleeper):
    night = sleeper.night(SECONDS)
    return night, track(RadarTracker(RATE_HZ), night.radar(0, SECONDS * RATE_HZ))


def rate_errors(sleepers):
    """The share of seconds with a rate, and those rates' errors."""
    error = np.concatenate(
        [errors(reports, night, "heart_rate", 25) for night, reports in map(heard, sleepers)]
    )
    return np.isfinite(error).mean(), np.abs(error[np.isfinite(error)])


@pytest.mark.parametrize(
    ("rhythm", "least_coverage", "most_error", "most_wrong"),
    [
        ("sinus", 0.8, 0.2, 0.005),
        ("ectopic", 0.7, 0.6, 0.01),
        ("fibrillation", 0.33, 1.7, 0.1),
        ("pauses", 0.65, 1.1, 0.1),
    ],
)
def test_follows_random_sleepers(rhythm, least_coverage, most_error, most_wrong):
    coverage, error = rate_errors(random_sleeper(seed, rhythm) for seed in range(8))
    assert coverage > least_coverage
    assert error.mean() < most_error
    assert np.mean(error > 5) < most_wrong


def test_bigeminy_with_a_second_shape_gives_the_whole_rate():
    sleepers = (random_sleeper(seed, "bigeminy", 24) for seed in range(6))
    coverage, error = rate_errors(
        replace(s, heart_rate=70, person=replace(s.person, beat=Beat(s.seed, ectopic_size=1)))
        for s in sleepers
    )
    assert coverage > 0.6
    assert error.max() < 10


def test_bigeminy_with_a_very_early_beat_is_mostly_withheld():
    coverage, error = rate_errors(random_sleeper(seed, "bigeminy") for seed in (307, 315))
    assert coverage * np.sum(error > 10) <= 0.3 * len(error)  # halved, as a share of all seconds


@pytest.mark.parametrize("heart_rate", [58, 66])
def test_two_equal_sounds_are_one_beat(heart_rate):
    beat = Beat(second_sound=1, systole_s=0.45, pulse_m=0.1e-3, vibration_m=20e-6)
    sleepers = (random_sleeper(seed, "sinus") for seed in range(6))
    coverage, error = rate_errors(
        replace(s, heart_rate=heart_rate, person=replace(s.person, beat=replace(beat, seed=s.seed)))
        for s in sleepers
    )
    assert coverage > 0.7
    assert error.max() < 5


def test_a_fast_heart_is_not_halved():
    coverage, error = rate_errors(
        replace(random_sleeper(seed, "sinus", 24), heart_rate=110 + 10 * seed) for seed in range(6)
    )
    assert coverage > 0.7
    assert error.max() < 20


@pytest.mark.parametrize("seed", range(4))
def test_noise_does_not_carry_on_a_rate_that_was_known(seed):
    night = random_sleeper(seed, "sinus").night(150)
    heartbeat_m = night.body.heartbeat_m
    night.body.heartbeat_m = lambda t: heartbeat_m(t) * (t < 50)
    rates = track(RadarTracker(RATE_HZ), night.radar(0, 150 * RATE_HZ))["heart_rate"]
    assert np.isfinite(rates[:50]).any()
    assert np.isnan(rates[55:]).all()


def test_intervals_of_fibrillation_span_no_missed_beat():
    errors_ms, beats = [], 0
    for seed in range(6):
        night, reports = heard(random_sleeper(seed, "fibrillation"))
        ends_s, lengths_ms = intervals_of(reports).T
        # A beat is timed by its louder sound, so the interval is one of the last two to end.
        ending = np.searchsorted(night.beat_times_s, ends_s) - 1
        true_ms = 1000 * np.diff(night.beat_times_s)[[ending - 1, ending - 2]]
        errors_ms += list(np.abs(lengths_ms - true_ms).min(axis=0))
        beats += len(night.beat_times_s)
        assert (reports["timing_sd_ms"][reports["interval_count"] > 0] > 0).all()
    assert len(errors_ms) > 0.5 * beats
    assert np.median(errors_ms) < 10
    assert np.mean(np.array(errors_ms) > 150) < 0.04


def test_a_pause_that_weakens_the_train_still_withholds_the_rate():
    coverage, error = rate_errors([random_sleeper(5, "pauses")])
    assert coverage > 0.6
    assert np.sum(error > 5) <= 2


@pytest.mark.parametrize("skipped", range(0, 48, 4))
def test_two_alike_sounds_are_not_counted_twice_at_the_start(corpus, skipped):
    """Whichever train is found first, which depends on where the seconds fall."""
    samples = samples_of(SensorSource(corpus / "radar_rooms/far_partner0.csv.gz", ("i", "q")))
    rates = track(RadarTracker(RATE_HZ), samples[skipped + 1 : 45 * RATE_HZ])["heart_rate"]
    assert 50 < np.nanmin(rates) <= np.nanmax(rates) < 70

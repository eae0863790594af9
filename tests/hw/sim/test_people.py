from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import signal

from hw.sim.beat import Beat, BeatTrain
from hw.sim.night import Night
from hw.sim.person import Person
from hw.sim.rhythm import Rhythm
from hw.sim.sleepers import random_sleeper
from hw.sim.timeline import DEMO_NIGHT, Segment

STEADY = [Segment("sleep", 240, heart_rate=60, breathing_rate=12)]
T = np.arange(0, 240, 1 / 125)
EXACT = Beat(3, variation=0)


def night(rhythm="sinus", timeline=STEADY, **traits):
    return Night(1, timeline, rhythm=rhythm, person=Person(**traits))


def shapes(night, length_s=0.3):
    """A row for each beat but the first."""
    ages_s = np.arange(0, length_s, 0.004)
    return np.array([night.body.heartbeat_m(s + ages_s) for s in night.beat_times_s[1:]])


def train(beat, times_s):
    return BeatTrain(beat, times_s, np.zeros(len(times_s), bool), np.random.default_rng(0))


def test_in_fibrillation_a_longer_wait_brings_a_larger_beat():
    fibrillating = night("fibrillation", beat=EXACT)
    sizes_m = np.ptp(shapes(fibrillating), axis=1)
    assert np.corrcoef(np.diff(fibrillating.beat_times_s), sizes_m)[0, 1] > 0.8


@pytest.mark.parametrize(("rhythm", "share"), [("bigeminy", 0.5), ("ectopic", 0.1)])
def test_an_ectopic_beat_is_early_of_another_shape_and_made_up_for(rhythm, share):
    disturbed = night(rhythm, beat=EXACT)
    ectopic, intervals_s = disturbed.body.beat_is_ectopic[1:], np.diff(disturbed.beat_times_s)
    assert ectopic.mean() == pytest.approx(share, abs=0.04)
    early = np.flatnonzero(ectopic[:-1])
    assert intervals_s[early] == pytest.approx(0.65, rel=0.1)
    assert intervals_s[early] + intervals_s[early + 1] == pytest.approx(2, rel=0.1)
    likeness = np.corrcoef(shapes(disturbed))[np.argmin(ectopic)]
    assert likeness[~ectopic].min() > 0.99
    assert likeness[ectopic].max() < 0.9


def test_sinus_pauses_interrupt_a_steady_heart():
    intervals_s = np.diff(night("pauses").beat_times_s)
    paused = intervals_s > 1.6
    assert 3 <= paused.sum() <= 12
    assert intervals_s[~paused] == pytest.approx(1, rel=0.12)
    assert intervals_s.max() < 3.8


def test_a_young_heart_swings_with_each_breath():
    intervals_s = np.diff(night(sinus_swing=0.14).beat_times_s)
    frequencies_hz, power = signal.welch(intervals_s, 1, nperseg=60)
    assert 60 * frequencies_hz[power.argmax()] == pytest.approx(12, abs=1)
    assert intervals_s.std() > 2.5 * np.diff(night().beat_times_s).std()


@pytest.mark.parametrize("second_sound", [0.1, 1.0])
def test_the_sounds_have_the_loudness_and_timing_asked_for(second_sound):
    beat = replace(EXACT, pulse_m=0, second_sound=second_sound, systole_s=0.4)
    motion_m = train(beat, np.arange(3.0)).motion_m(1 + np.arange(1000) / 1000)
    first, second = (
        np.abs(np.fft.rfft(part, 1000)) ** 2 for part in (motion_m[:400], motion_m[400:])
    )
    assert second[8:].sum() / first[8:].sum() == pytest.approx(0.8 * second_sound**2, rel=0.02)
    assert first[50:].sum() < 1e-3 * first.sum()
    assert not motion_m[230:400].any()
    assert motion_m[402:410].all()


def test_beats_that_overlap_add_up():
    t = np.arange(0, 3, 0.004)
    alone = train(replace(EXACT, second_sound=0), np.array([0.0, 10]))
    times_s = np.arange(0, 3, 0.3)
    together = train(replace(EXACT, second_sound=0), times_s).motion_m(t)
    np.testing.assert_allclose(together, sum(alone.motion_m(t - s) for s in times_s), atol=1e-12)


def test_shapes_differ_between_people_and_less_between_beats():
    one, other = (shapes(night(beat=Beat(seed, variation=0.3)), 0.8) for seed in (1, 2))
    usual = one.mean(axis=0)
    assert np.std(one - usual) / np.std(usual) == pytest.approx(0.3, abs=0.1)
    assert np.corrcoef(usual, other.mean(axis=0))[0, 1] < 0.8


def test_uneven_breaths_vary_in_length_and_depth_but_keep_their_rate():
    breathing_m = night(uneven_breathing=1).body.breathing_m(T)
    peaks = signal.find_peaks(breathing_m, prominence=1e-3)[0]
    assert len(peaks) == pytest.approx(48, abs=2)
    for values in (np.diff(peaks), breathing_m[peaks]):
        assert 0.13 < values.std() / values.mean() < 0.45


def test_the_chest_carries_the_beat_and_the_belly_lags():
    body = night(several_reflectors=True).body
    (_, chest_m), (_, belly_m), _ = body.echoes(T)
    overlap = signal.correlate(belly_m - belly_m.mean(), chest_m - chest_m.mean())
    assert 0.1 < (overlap.argmax() - len(T) + 1) / 125 < 0.75
    still = night(timeline=[Segment("pause", 240)], several_reflectors=True).body
    chest, *others = (np.ptp(distance_m) for _, distance_m in still.echoes(T))
    assert chest > 2.5 * max(others)


def test_a_turn_redraws_the_reflectors_without_a_jump():
    plan = [Segment("sleep", 100), Segment("turn", 6), Segment("sleep", 134)]
    body = night(timeline=plan, several_reflectors=True).body
    shares, distances_m = np.moveaxis(body.echoes(T), 1, 0)
    assert shares.sum(axis=0) == pytest.approx(1)
    assert not np.ptp(shares[:, T < 100], axis=1).any()
    assert np.abs(shares[:, 0] - shares[:, -1]).min() > 1e-3
    assert np.abs(np.diff(shares)).max() < 1e-3
    assert np.abs(np.diff(distances_m)).max() < 3e-3


def test_several_reflectors_leave_the_circle_and_reach_the_radio():
    def off_ellipse(night):
        i, q = (night.radar(0, 7500) / 2048 - 1).T
        terms = np.column_stack([i * i - q * q, i * q, i, q, np.ones(len(i))])
        return np.linalg.lstsq(terms, i * i + q * q, rcond=None)[1][0]

    one, several = night(), night(several_reflectors=True)
    assert off_ellipse(several) > 30 * off_ellipse(one)
    assert np.std(several.radio(0, 600) - one.radio(0, 600)) > 1e-4


@pytest.mark.parametrize("rhythm", get_args(Rhythm))
def test_a_random_sleeper_depends_on_the_seed_and_not_on_the_cut(rhythm):
    whole = random_sleeper(4, rhythm).night(DEMO_NIGHT).radar(0, 60_000)
    part = random_sleeper(4, rhythm).night(DEMO_NIGHT).radar(5000, 9000)
    np.testing.assert_array_equal(part, whole[5000:14_000])
    assert 0 < whole.min() < whole.max() < 4095


def test_random_sleepers_cover_every_rhythm_at_their_own_rates():
    sleepers = [random_sleeper(seed) for seed in range(30)]
    assert {sleeper.rhythm for sleeper in sleepers} == set(get_args(Rhythm))
    assert {sleeper.carrier_ghz for sleeper in sleepers} == {2.4, 24}
    for sleeper in sleepers:
        beats = len(sleeper.night(120).beat_times_s)
        assert beats / 2 == pytest.approx(sleeper.heart_rate, rel=0.1)

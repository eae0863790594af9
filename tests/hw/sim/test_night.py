import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from hw.sim.night import Night
from hw.sim.radar import Fan
from hw.sim.timeline import Segment

STEADY = [Segment("sleep", 240, heart_rate=72, breathing_rate=10)]


def times(start_s, end_s):
    return np.arange(start_s, end_s, 1 / 125)


def test_samples_depend_on_the_seed_and_not_on_the_cut():
    whole = Night(1).radar(0, 20_000)
    edges = [0, 1, 1, 126, 4096, 4097, 13_000, 20_000]
    night = Night(1)
    for start, end in reversed(list(pairwise(edges))):
        np.testing.assert_array_equal(night.radar(start, end - start), whole[start:end])
    assert not np.array_equal(Night(2).radar(0, 20_000), whole)


def test_samples_are_12_bit_codes_even_when_they_clip():
    samples = Night(1, noise_counts=2000).radar(0, 5000)
    assert (samples.min(), samples.max()) == (0, 4095)
    assert (samples == np.rint(samples)).all()


def test_the_demo_has_a_rate_exactly_when_there_is_one():
    night = Night(3)
    truths = [night.truth(t) for t in range(int(night.duration_s) + 100)]
    assert {t.label for t in truths} == {"empty", "enter", "sleep", "pause", "turn", "leave"}
    for label, heart_rate, breathing_rate in truths:
        assert heart_rate is None if label == "empty" else 50 < heart_rate < 80
        assert breathing_rate is None if label in ("empty", "pause") else 9 < breathing_rate < 19
    assert len(night.beat_times_s)
    assert all(night.truth(t).label != "empty" for t in night.beat_times_s)


@pytest.mark.parametrize(("heart_rate", "breathing_rate"), [(35, 5), (72, 14), (180, 45)])
def test_truth_matches_the_request_and_the_peaks_of_the_motion(heart_rate, breathing_rate):
    night = Night(4, [Segment("sleep", 300, heart_rate, breathing_rate)])
    t = times(0, 300)
    beats_s = t[signal.find_peaks(night.body.heartbeat_m(t), prominence=7e-5)[0]]
    breaths_s = t[signal.find_peaks(night.body.breathing_m(t), prominence=1e-3)[0]]
    assert abs(len(beats_s) - len(night.beat_times_s)) <= 1
    assert len(beats_s) / 5 == pytest.approx(heart_rate, rel=0.03)
    assert len(breaths_s) / 5 == pytest.approx(breathing_rate, rel=0.06)
    for end_s in range(60, 280, 20):
        beats = np.interp([end_s - 10, end_s], beats_s, np.arange(len(beats_s)))
        breaths = np.interp([end_s - 30, end_s], breaths_s, np.arange(len(breaths_s)))
        assert night.truth(end_s).heart_rate == pytest.approx(6 * np.ptp(beats), rel=0.01)
        assert night.truth(end_s).breathing_rate == pytest.approx(2 * np.ptp(breaths), rel=0.03)


def test_the_heart_speeds_up_as_the_lungs_fill():
    night = Night(5, STEADY)
    beats_s = night.beat_times_s
    lungs_m = night.body.breathing_m((beats_s[1:] + beats_s[:-1]) / 2)
    assert np.corrcoef(lungs_m, np.diff(beats_s))[0, 1] < -0.4


def test_a_pause_leaves_the_heartbeat_and_a_turn_changes_the_distance():
    plan = [("sleep", 20), ("pause", 20), ("turn", 6), ("pause", 20), ("twitch", 1), ("pause", 9)]
    body = Night(6, [Segment(*step) for step in plan]).body
    before, turning, after, twitching, last = (
        body.distance_m(times(*span)) for span in [(21, 39), (40, 46), (47, 65), (66, 67), (68, 75)]
    )
    assert 0.1e-3 < np.ptp(before) < 0.35e-3
    assert np.ptp(turning) > 20e-3 > np.ptp(twitching) > 1e-3
    assert abs(after.mean() - before.mean()) > 1e-3 > abs(last.mean() - after.mean())


def test_the_radar_phase_follows_the_chest():
    night = Night(7, STEADY, carrier_ghz=24)
    i, q = night.radar(0, 30_000).T
    phase = np.unwrap(np.arctan2(*((x - (x.max() + x.min()) / 2) / np.ptp(x) for x in (q, i))))
    slope = np.polyfit(night.body.distance_m(times(0, 240)), phase, 1)[0]
    assert slope == pytest.approx(4 * np.pi / 12.49e-3, rel=0.1)


def test_a_fan_shows_in_an_empty_bed():
    samples = Night(8, [Segment("empty", 60)], fan=Fan(frequency_hz=11)).radar(0, 7500)
    frequencies_hz, power = signal.welch(samples, 125, nperseg=500, axis=0)
    assert frequencies_hz[power.sum(axis=1).argmax()] == 11


def test_eight_hours_are_not_held_in_memory():
    night = Night(9, [Segment("sleep", 8 * 3600)])
    tracemalloc.start()
    for start in range(0, 8 * 3600 * 125, 100_000):
        assert night.radar(start, 1000).std() > 1
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 3e6


@pytest.mark.parametrize("arguments", [("nap", 5), ("sleep", 0), ("sleep", 5, float("nan"))])
def test_a_bad_segment_is_refused(arguments):
    with pytest.raises(ValueError, match=r"unknown activity|must be positive"):
        Segment(*arguments)

import numpy as np
import pytest

from cyfilters.hrv.analyser import HrvAnalyser
from cyfilters.hrv.rhythm import Regularity, RhythmClassifier
from firmware.files.intervals import read_intervals
from tests.beats import analyse, beats, end_to_end
from tests.cyfilters.hostile import DAMAGE, damaged

UNKNOWN, REGULAR, IRREGULAR = Regularity.UNKNOWN, Regularity.REGULAR, Regularity.IRREGULAR


def verdicts(intervals):
    """After each interval."""
    analyser = HrvAnalyser()
    return np.array([analyser.add(*row) and analyser.rhythm(row[0]) for row in intervals])


def fibrillation(count, mean_ms=750, seed=0):
    return mean_ms * np.random.default_rng(seed).lognormal(0, 0.2, count)


def by_second_differences(lengths_ms):
    return np.mean(np.abs(np.diff(lengths_ms, 2)) > 0.2 * np.mean(lengths_ms))


@pytest.mark.parametrize(
    "lengths_ms",
    [
        fibrillation(400),
        fibrillation(800, 420),
        np.tile([550, 1150], 150),
        np.tile([850, 600, 1100], 100),
        np.tile([850, 850, 600, 1100], 80),
    ],
    ids=["no pattern", "no pattern, fast", "pairs", "threes", "fours"],
)
def test_irregular_pulses_have_no_variability(lengths_ms):
    intervals = end_to_end(lengths_ms)
    assert set(verdicts(intervals)[:21]) == {UNKNOWN}
    assert set(verdicts(intervals)[30:]) == {IRREGULAR}
    for key in "rmssd_ms", "sdnn_ms", "lf_hf":
        assert np.isnan(analyse(intervals)[key]).all()


@pytest.mark.parametrize(("bpm", "breaths"), [(50, 14), (55, 12), (60, 15), (70, 18)])
def test_a_heart_that_swings_with_each_breath_is_regular(bpm, breaths):
    swing = (breaths / 60, 0.18 * 60_000 / bpm)
    intervals = beats(300, bpm, waves=(swing, (0.1, 25)), noise_ms=15)
    assert by_second_differences(intervals[:, 1]) > 0.35
    assert set(verdicts(intervals)[30:]) == {REGULAR}


def test_a_slow_pulse_with_no_pattern_is_not_taken_for_a_young_heart():
    assert np.mean(verdicts(end_to_end(fibrillation(3000, 1300))) == IRREGULAR) > 0.85


def test_a_few_early_beats_a_minute_are_regular():
    lengths_ms = np.tile([*[900] * 20, 600, 1200], 15)
    assert set(verdicts(end_to_end(lengths_ms))[30:]) == {REGULAR}


@pytest.mark.parametrize("seed", range(20))
def test_against_numpy(seed):
    rng = np.random.default_rng(seed)
    x = 800 + np.convolve(rng.normal(0, 40 + 4 * seed, 61), [1, rng.uniform(-0.5, 1)], "valid")
    classifier = RhythmClassifier()
    for end_s, ms in end_to_end(x):
        classifier.add(end_s, ms, True)
    mean = np.mean([x[:-2], x[1:-1], x[2:]])
    middle, around = x[1:-1, None] - mean, x[:-2] + x[2:] - 2 * mean
    shares = []
    for weight in 2, np.clip(np.linalg.lstsq(middle, around, rcond=None)[0][0], -0.44, 2):
        limit = 0.2 * mean * np.linalg.norm([1, weight, 1]) / np.linalg.norm([1, 2, 1])
        shares.append(np.mean(np.abs(around - weight * middle[:, 0]) > limit))
    share = min(shares) if np.sqrt(np.mean(middle**2)) < 0.17 * mean else shares[0]
    assert classifier.classify(end_s) == (IRREGULAR if share > 0.35 else REGULAR)


def test_no_difference_spans_a_gap():
    # Runs of four, each at a rate of its own, with an interval lost between each and the next.
    intervals = end_to_end(np.repeat(np.random.default_rng(0).choice([450, 700, 1000], 60), 5))
    seen = intervals[np.arange(len(intervals)) % 5 > 0]
    assert IRREGULAR in verdicts(end_to_end(seen[:, 1]))
    assert set(verdicts(seen)[60:]) == {REGULAR}


def test_variability_returns_without_the_irregular_beats():
    steady = beats(200)[:, 1]
    intervals = end_to_end(np.concatenate([fibrillation(200, 1000), steady]))
    assert verdicts(intervals)[200 + 45] == REGULAR
    rmssd_ms = analyse(intervals)["rmssd_ms"][200:]
    assert np.isfinite(rmssd_ms[80:]).all()
    assert np.nanmax(rmssd_ms) < 1.2 * np.sqrt(np.mean(np.diff(steady) ** 2))


def test_a_real_slow_heart_with_deep_swings_is_mostly_regular(corpus):
    assert np.mean(verdicts(read_intervals(corpus / "intervals/12734.rr.csv")) == IRREGULAR) < 0.1


@pytest.mark.parametrize("damage", DAMAGE)
def test_hostile_intervals_are_forgotten_in_a_minute(damage):
    classifier, found = RhythmClassifier(), []
    intervals = end_to_end(np.tile([550.0, 1150.0], 200))
    for end_s, ms in damaged(intervals, damage, 100, 200):
        classifier.add(end_s, ms, True)
        found.append(classifier.classify(end_s))
    assert set(found[280:]) == {IRREGULAR}

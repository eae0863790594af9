"""Which lobes count as breaths, and when they have stopped, on waves made breath by breath."""

import numpy as np
import pytest

from cyfilters.breathing.depth import Depth
from cyfilters.breathing.tracker import BreathingTracker

HZ = 10


def breaths(lengths_s, depths=1):
    depths = np.broadcast_to(depths, len(lengths_s))
    return np.concatenate(
        [
            depth * np.sin(np.linspace(0, np.pi, round(length_s * HZ), endpoint=False)) ** 4
            for length_s, depth in zip(lengths_s, depths, strict=True)
        ]
    )


def follow(wave, noise=0.005, vouched=False):
    """Rate, SD and whether paused, for each second."""
    wave = wave + np.random.default_rng(0).normal(0, noise, len(wave))
    tracker, rows = BreathingTracker(HZ, 10, 6), []
    tracker.vouched = vouched
    for second in wave[: len(wave) // HZ * HZ].reshape(-1, HZ):
        for value in second:
            tracker.step(value)
        tracker.update(True)
        rows.append((tracker.rate, tracker.rate_sd, tracker.paused))
    return np.transpose(rows)


def test_the_usual_depth_is_the_upper_quartile_of_two_minutes():
    depth, sizes = Depth(), np.random.default_rng(0).lognormal(size=400).round(1)
    for k, size in enumerate(sizes):
        depth.add(size)
        assert depth.usual == np.quantile(sizes[max(0, k - 119) : k + 1], 0.75, method="lower")


def test_a_shallow_breath_that_keeps_the_rhythm_counts():
    rates, _, _ = follow(breaths([4] * 30, [1] * 15 + [0.2] + [1] * 14))
    np.testing.assert_allclose(rates[70:], 15, atol=0.3)


def test_a_lobe_as_deep_between_two_breaths_does_not():
    wave = breaths([6] * 20)
    wave[590:610] += breaths([2], 0.25)
    np.testing.assert_allclose(follow(wave)[0][40:], 10, atol=0.3)


def test_a_skipped_breath_lowers_the_rate():
    rates, _, _ = follow(breaths([4] * 30, [1] * 15 + [0] + [1] * 14))
    np.testing.assert_allclose(rates[72:84], 12.7, atol=0.5)  # 5 intervals in 24 s, or 6 in 28


def test_breaths_on_a_steep_drift_are_all_counted():
    wave = breaths([4] * 30)
    np.testing.assert_allclose(follow(wave + np.arange(len(wave)) / HZ)[0][30:], 15, atol=0.2)


@pytest.mark.parametrize("length_s", [5, 7, 10])
def test_the_first_rate_waits_for_three_breaths(length_s):
    rates, _, _ = follow(breaths([length_s] * 8), vouched=True)
    assert np.isnan(rates[: int(2.5 * length_s)]).all()
    np.testing.assert_allclose(rates[5 * length_s :], 60 / length_s, atol=0.3)


def test_slow_uneven_breaths_read_true_within_the_stated_error():
    errors, sds = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        lengths_s = rng.lognormal(np.log(6), 0.25, 40).round(1)
        rates, sd, _ = follow(breaths(lengths_s, rng.lognormal(0, 0.4, 40)), 0.02, vouched=True)
        t = np.arange(len(rates)) + 1
        cycles = np.interp([t - 32, t - 2], np.cumsum([0, *lengths_s]), np.arange(41))
        errors.append((rates - 2 * (cycles[1] - cycles[0]))[40:])
        sds.append(sd[40:])
    errors, sds = np.concatenate(errors), np.concatenate(sds)
    given = np.isfinite(errors)
    assert given.mean() > 0.85
    assert abs(errors[given].mean()) < 0.15
    assert np.mean(np.abs(errors[given]) < 2 * sds[given]) > 0.9


def test_pauses_between_bursts_are_found_through_faint_efforts_and_the_pulse():
    """Each minute has 32 s of uneven breaths, and 28 s of efforts a tenth as deep."""
    cycle = breaths([3, 5.5, 4, 3, 6, 4.5, 6] + [4] * 7, [1.5, 2, 1, 1.4, 0.7, 1, 0.6] + [0.1] * 7)
    wave = np.concatenate([breaths([4] * 15), np.tile(cycle, 5)])
    wave += 0.03 * np.sin(2 * np.pi * 1.1 * np.arange(len(wave)) / HZ)
    rates, _, paused = (row[60:].reshape(5, 60) for row in follow(wave))
    assert paused[:, 43:46].all()
    assert np.isnan(rates[:, 38:46]).all()
    assert not paused[:, 3:38].any()


def test_breaths_a_third_as_deep_are_no_pause():
    rates, _, paused = follow(breaths([4] * 40, [1] * 20 + [1 / 3] * 20))
    assert not paused.any()
    np.testing.assert_allclose(rates[-60:], 15, atol=0.2)


def test_a_ripple_where_a_breath_was_skipped_does_not_stand_in_for_it():
    rates, _, _ = follow(breaths([4] * 30, [1] * 15 + [0.08] + [1] * 14))
    np.testing.assert_allclose(rates[72:84], 12.7, atol=0.5)


def test_a_faint_breath_that_wanes_is_no_pause():
    wave = np.sin(2 * np.pi * np.arange(600 * HZ) / (3 * HZ))
    wave *= np.where(np.arange(len(wave)) % (60 * HZ) < 45 * HZ, 1, 0.3)
    rates, _, paused = follow(wave, noise=0.55)
    assert not paused.any()
    assert np.nanmedian(rates) == pytest.approx(20, abs=0.2)


@pytest.mark.parametrize(
    ("lengths_s", "depths"), [([5, 5, 2], [1, 1, 0.5]), ([2, 6, 5], [1.5, 1.5, 0.5])]
)
def test_heaves_that_barely_gave_a_rate_do_not_make_a_pause_of_small_breaths(lengths_s, depths):
    wave = np.concatenate([breaths(lengths_s, depths), breaths([3.5] * 10, 0.15)])
    rates, _, paused = follow(wave, vouched=True)
    assert not paused.any()
    assert rates[-1] == pytest.approx(60 / 3.5, abs=0.3)

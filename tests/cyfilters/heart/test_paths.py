"""The forward algorithm and the draws, against plain loops in the log domain."""

import numpy as np
import pytest
from scipy.special import logsumexp

from cyfilters.heart.paths import Paths

KINDS, REACH = 3, 125
RHYTHMS = {
    "fast": [16],
    "steady": [51, 52],
    "slow": [90],
    "bigeminy": [29, 56],
    "fibrillation": [31, 44, 38, 57, 33, 41, 49],
}


def beats_of(rhythm, rows):
    beats = np.cumsum(np.resize(RHYTHMS[rhythm], 100))
    return beats[beats < rows]


def chances(arrivals, steps):
    """By interval, the kind of beat before it, and the kind after."""
    table = np.zeros((REACH + 1, KINDS, KINDS))
    for step in steps:
        arrival = np.array(arrivals[step["target"]])
        for interval in range(step["shortest"], step["longest"] + 1):
            table[interval, step["source"]] += step["chance"][interval] * arrival
    return table


def posterior(log_ratios, beats, shares, arrivals, smooth, binned):
    """The log of the sum over all paths, and each row's chance of a beat."""
    table, rows = chances(arrivals, binned), len(log_ratios)
    with np.errstate(divide="ignore"):
        log_table = np.log(table)
        log_waiting = np.log(chances(arrivals, smooth).sum(2)[::-1].cumsum(0)[::-1])
    period = np.median((beats[2:] - beats[:-2])[-12:]) / 2
    forward = np.tile(np.log(np.array(shares) / period), (REACH + rows, 1))
    for row in range(rows):
        before = forward[row : row + REACH][::-1, :, None]
        forward[REACH + row] = log_ratios[row] + logsumexp(before + log_table[1:], axis=(0, 1))
    log_total = logsumexp(forward[::-1][:REACH] + log_waiting[1:])
    backward = np.zeros((rows, KINDS))
    for row in reversed(range(rows)):
        after = (backward[row + 1 :] + log_ratios[row + 1 :, None])[:REACH, None]
        terms = (
            [logsumexp(after + log_table[1 : len(after) + 1], axis=(0, 2))] if len(after) else []
        )
        terms += [log_waiting[rows - row]] if rows - row <= REACH else []
        backward[row] = logsumexp(terms, axis=0)
    return log_total, np.exp(forward[REACH:] + backward - log_total).sum(1)


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("height", [0, 3, 60])
def test_the_sum_over_paths_and_the_draws_from_it(rhythm, height):
    rows = 397
    beats = beats_of(rhythm, rows)
    log_ratios = np.random.default_rng(0).normal(-min(height, 3), 1.5, rows)
    log_ratios[beats] += min(2 * height, 60)
    log_total, path, draws, *prior = Paths().solve(log_ratios, beats)
    expected_total, expected_chances = posterior(log_ratios, beats, *prior)
    assert log_total == pytest.approx(expected_total, abs=1e-4)  # in single precision
    drawn = np.bincount(np.concatenate(draws), minlength=rows) / len(draws)
    assert np.abs(drawn - expected_chances).max() < 0.2
    assert drawn.sum() == pytest.approx(expected_chances.sum(), abs=0.3)
    if height == 60:
        assert [row for row in path[::-1] if row >= beats[0]] == list(beats)


@pytest.mark.parametrize("rhythm", ["steady", "bigeminy", "fibrillation"])
def test_the_chances_of_the_next_beat_add_up_to_about_one(rhythm):
    *_, arrivals, _, binned = Paths().solve([0], beats_of(rhythm, 1000))
    totals = chances(arrivals, binned).sum(axis=(0, 2))
    assert (totals > 0.85).all()  # the tails are cut
    assert (totals < 1.01).all()


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_binning_keeps_the_total_and_moves_no_chance_far(rhythm):
    *_, arrivals, smooth, binned = Paths().solve([0], beats_of(rhythm, 1000))
    smooth, binned = chances(arrivals, smooth), chances(arrivals, binned)
    assert binned.sum(0) == pytest.approx(smooth.sum(0), rel=1e-5)
    assert 0 < np.abs(np.log(binned[smooth > 0] / smooth[smooth > 0])).max() < 0.38


@pytest.mark.parametrize("rhythm", ["fast", "bigeminy"])
@pytest.mark.parametrize("nats", [(60, -2.5), (-2.5, 60)], ids=str)
def test_sums_far_outside_single_precision(rhythm, nats):
    """Every row matches as badly as it can, or as well, in either half of the window."""
    log_ratios, beats = np.repeat(nats, 500), beats_of(rhythm, 1000)
    log_total, _, _, *prior = Paths().solve(log_ratios, beats)
    assert log_total == pytest.approx(posterior(log_ratios, beats, *prior)[0], abs=1e-3)

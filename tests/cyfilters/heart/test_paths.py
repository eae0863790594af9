"""Viterbi and the forward algorithm, against plain loops in the log domain."""

import numpy as np
import pytest
from scipy.special import logsumexp

from cyfilters.heart.paths import Paths

ROWS = 997


def scores(combine, matches, log_prior, before):
    """Each row's score, after as many rows of `before` as the longest interval."""
    values = [before] * len(log_prior)
    for match in matches:
        values.append(match + combine(np.array(values[: -len(log_prior) : -1]) + log_prior[1:]))
    return np.array(values)


@pytest.mark.parametrize(("period", "height"), [(15, 3), (51.5, 0), (51.5, 150), (94, 20)])
def test_the_best_path_and_the_sum_over_paths(period, height):
    log_ratios = np.random.default_rng(0).normal(-height, 4, ROWS)
    log_ratios[np.arange(5, ROWS, period).astype(int)] += 2 * height
    path, log_total, prior = Paths().solve(log_ratios, period)
    matches = np.logaddexp(np.log(0.1), np.log(0.9) + log_ratios)
    with np.errstate(divide="ignore"):
        log_prior = np.log(prior)

    forward = scores(logsumexp, matches, log_prior, -np.log(period))
    waiting = np.clip(1 - np.cumsum(prior), 0, None)
    assert log_total == pytest.approx(logsumexp(forward[::-1][: len(prior)], b=waiting), abs=0.01)

    log_prior -= np.log(max(prior))
    best = scores(np.max, matches, log_prior, 0)[len(prior) :]
    assert ROWS - path[-1] < len(prior)
    assert best[path[-1]] >= best[ROWS - int(period) :].max() - 0.01 * len(path)
    gained = matches[path[1:]].sum() + log_prior[np.diff(path)].sum()
    assert gained == pytest.approx(best[path[-1]] - best[path[0]], abs=0.01 * len(path))

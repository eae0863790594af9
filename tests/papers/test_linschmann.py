"""Linschmann, Leonhardt and Hoog Antink (2020), on simulated signals."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.stats import norm

from cyfilters.contact.ukf.filter import OscillatorFilter
from cyfilters.contact.ukf.tracker import FusionUkf
from cyfilters.contact.ukf.transform import conjugate_points
from hw.sim.synthesiser import Synthesiser
from tests.papers.linschmann_model import NumpyFilter, random_templates, template
from tests.tracking import track

SETTLED_S = 150


def test_the_transform_has_a_gaussians_moments_up_to_the_fifth():
    points, weights = conjugate_points(7)
    assert points.shape == (142, 7)
    assert (weights > 0).all()
    moments = [1, *(norm.moment(order) for order in range(1, 6))]
    for order in range(6):
        for axes in combinations_with_replacement(range(7), order):
            powers = [axes.count(axis) for axis in range(7)]
            expected = np.prod([moments[power] for power in powers])
            assert weights @ np.prod(points**powers, axis=1) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("count", [1, 6, 8])
def test_the_filter_equals_numpy_at_every_step(count):
    rng, rate_hz = np.random.default_rng(count), 125 / 3
    shapes, templates = random_templates(rng)
    ours, oracle = OscillatorFilter(rate_hz, templates), NumpyFilter(rate_hz, *shapes)
    variances = rng.uniform(0.05, 0.5, 8)
    ours.variances, ours.heart_hz, ours.breath_hz = variances, 1.15, 0.24
    ours.breath_coupling = [0.03, -0.02]
    for step in range(1, 500):
        heart, breath = np.exp(2j * np.pi * np.array([1.2, 0.25]) * step / rate_hz)
        values = rng.normal(0, np.sqrt(variances)) + [
            template(cardiac, heart) * (1 + template(mod, breath)) + template(add, breath)
            for cardiac, add, mod in zip(*shapes, strict=True)
        ]
        values[rng.random(8) < 0.02] += 50
        values[(rng.random(8) < 0.1) | (np.arange(8) >= count)] = np.nan
        ours.values = values
        ours.step()
        oracle.step(values, variances, 1.15, 0.24, [0.03, -0.02])
        np.testing.assert_allclose(ours.state, oracle.state, atol=1e-5)
        np.testing.assert_allclose(ours.covariance, oracle.covariance, atol=1e-5)
    assert np.angle(complex(*ours.state[4:6]) / heart) == pytest.approx(0, abs=0.5)


def instantaneous_error(model, columns):
    """RMS, five times a second. Any moment without a lock makes it NaN."""
    tracker = FusionUkf(125, [model.KINDS[column] for column in columns])
    blocks, rates = model.samples()[:, columns].reshape(-1, 25, len(columns)), []
    for block in blocks:
        track(tracker, block)
        rates.append(tracker.instantaneous_heart_rate)
    t = np.arange(1, len(blocks) + 1) / 5
    return np.sqrt(np.mean((rates - model.instantaneous_heart_rate(t))[t > SETTLED_S] ** 2))


@pytest.mark.parametrize(("seed", "heart", "breathing"), [(1, 66, 15), (2, 52, 12), (3, 85, 18)])
def test_six_channels_give_the_instantaneous_heart_rate_within_1_bpm(seed, heart, breathing):
    model = Synthesiser(seed, 300, heart, breathing)
    assert model.instantaneous_heart_rate(np.arange(300.0)).std() > 1.9
    assert instantaneous_error(model, range(6)) < 1


def test_the_error_falls_as_channels_are_added():
    models = [Synthesiser(seed, 300, noise=0.7) for seed in range(3)]
    one, two, four, six = (
        np.mean([instantaneous_error(model, columns) for model in models])
        for columns in ([1], [1, 0], [1, 0, 2, 3], range(6))
    )
    assert one > two > 2 * four
    assert six < 1.05 * four  # the second and third breathing channels have little left to add


def test_the_covariance_stays_positive_definite_for_eight_hours():
    """At the lowest sample rate, where a step turns furthest, through noise and silence."""
    model, rng = Synthesiser(1, 8 * 3600), np.random.default_rng(0)
    spells = model.samples(10)[:, [1, 4]].reshape(-1, 600, 2)
    spells[100:130] = 1e3 * rng.standard_normal(spells[100:130].shape)
    spells[200:260] = np.nan
    tracker = FusionUkf(10, ["ppg", "belt"])
    for spell in spells:
        reports = track(tracker, spell)
        covariance = np.array(tracker.fusion.filter.covariance)
        np.testing.assert_allclose(covariance, covariance.T, atol=1e-15)
        assert 1e-9 < np.linalg.eigvalsh(covariance).min() < covariance.trace() < 5
    assert reports["heart_rate"][-1] == pytest.approx(model.truth(8 * 3600).heart_rate, abs=1)

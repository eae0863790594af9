"""The inline routines, each through its thinnest caller.

test_uysal_oracles.py holds Goertzel's recursion and larger eigenproblems to NumPy.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

from cyfilters.contact.ukf.tracker import FusionUkf
from cyfilters.presence.sway import Sway
from cyfilters.radar.arc import Arc
from cyfilters.radar.auto import RadarTracker


@pytest.mark.parametrize("span_rad", [0.2, 1, 2])
def test_circle_equals_taubins_generalised_eigenproblem(span_rad):
    noise = np.random.default_rng(0).normal(0, 0.003 * span_rad, (2, 200))
    angles = np.linspace(0, span_rad, 200)
    x, y = np.array([3 + np.cos(angles), -2 + np.sin(angles)]) + noise
    arc = Arc(200)
    for point in zip(x, y, strict=True):
        arc.add(*point)
    arc.fit()

    gradients = np.block([[2 * x, 2 * y], [x**0, 0 * x], [0 * y, y**0]])
    scatter = np.cov([x * x + y * y, x, y], bias=True)
    expected = linalg.eigh(scatter, gradients @ gradients.T / len(x))[1][:, 0]
    found = np.array([arc.curve[key] for key in "abc"])
    assert_allclose(found * np.sign(found @ expected), expected, rtol=1e-7)


def test_detrending_equals_scipy():
    points = 1e6 + np.random.default_rng(1).normal(size=(60, 2)).cumsum(0)
    sway = Sway(5)
    for point in points:
        sway.step(*point)
    residuals = signal.detrend(points[-40:], axis=0)
    assert sway.over(8) == pytest.approx(np.sqrt((residuals**2).sum(1).mean()), rel=1e-8)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e31, 0.5])
def test_dropouts_are_faults_in_the_seconds_that_a_run_length_gives(value):
    samples = np.random.default_rng(2).normal(size=(500, 2))
    samples[150:350] = value
    second_ends = np.arange(49, 500, 50)
    run = np.where(second_ends < 350, second_ends - 149, 0)
    radar, ukf = RadarTracker(50), FusionUkf(50, ["radar_i", "radar_q"])
    for tracker, longest_flat in [(radar, 49), (ukf, 100)]:
        faults = [report[5] for report in tracker.feed(samples)]
        assert faults == list(run > (longest_flat if value == 0.5 else 12))

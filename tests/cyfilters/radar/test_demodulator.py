"""The arc fit and the demodulator, against geometry."""

import numpy as np
import pytest

from cyfilters.radar.arc import Arc
from cyfilters.radar.demodulator import Demodulator


def fitted(points, rounds=1):
    arc = Arc(len(points))
    for point in points:
        arc.add(point.real, point.imag)
    for _ in range(rounds):
        arc.fit()
    return arc


@pytest.mark.parametrize("span_rad", [0.05, 1, 3, 2 * np.pi])
def test_finds_the_centre_and_radius(span_rad):
    curve = fitted(30 - 70j + 5 * np.exp(1j * np.linspace(1, 1 + span_rad, 200))).curve
    assert -complex(curve["b"], curve["c"]) / (2 * curve["a"]) == pytest.approx(30 - 70j)
    assert abs(1 / (2 * curve["a"])) == pytest.approx(5)


def test_a_cloud_is_no_arc():
    assert not fitted(np.random.default_rng(0).normal(size=(300, 2)) @ [1, 1j]).clean


def test_learns_gain_and_phase_imbalance():
    angle = np.linspace(0, 2 * np.pi, 300)
    points = np.cos(angle) + 1.2j * np.sin(angle + 0.15)
    arc = fitted(points + 4 + 2j, rounds=30)
    balanced = points - complex(arc.imbalance_x, arc.imbalance_y) * points.conj()
    assert np.ptp(np.abs(points)) > 0.2
    assert np.ptp(np.abs(balanced)) < 1e-3


@pytest.mark.parametrize(("rate_hz", "swing_rad"), [(50, 0.1), (50, 2), (50, 9), (10, 9)])
def test_distance_along_the_arc_is_the_phase(rate_hz, swing_rad):
    phase = swing_rad * np.sin(2 * np.pi * 0.25 * np.arange(40 * rate_hz) / rate_hz)
    demodulator, steps = Demodulator(rate_hz), []
    for index, angle in enumerate(phase, start=1):
        demodulator.step(100 + 7 * np.cos(angle), -40 + 7 * np.sin(angle))
        steps.append(demodulator.along / 7)
        if index % rate_hz == 0:
            demodulator.refit()
    measured, true = np.array(steps[20 * rate_hz :]), np.diff(phase)[20 * rate_hz - 1 :]
    measured *= np.sign(measured @ true)
    np.testing.assert_allclose(measured, true, atol=0.02 * true.max())

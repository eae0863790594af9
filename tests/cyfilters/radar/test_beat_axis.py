"""The beat's direction, against the chest's own echo."""

import numpy as np
import pytest
from scipy import signal

from cyfilters.radar.beat_axis import BeatAxis

RATE_HZ, SETTLED = 125, 20 * 125
T = np.arange(60 * RATE_HZ) / RATE_HZ
BEAT_BAND = signal.butter(4, (5, 12), "band", fs=RATE_HZ, output="sos")


def in_band(x):
    return signal.sosfilt(BEAT_BAND, x)


def body(swing_rad, seed):
    """The chest's phase, and the sum of its echo and a lagging belly's."""
    rng = np.random.default_rng(seed)
    chest = swing_rad * (np.sin(1.5 * T) + 0.01 * in_band(rng.normal(size=len(T))))
    belly = 1.3 * swing_rad * np.sin(1.5 * T - 0.6)
    echoes = np.exp(1j * (np.array([chest, belly]) + rng.uniform(0, 2 * np.pi, (2, 1))))
    return chest, 40 - 9j + [1, 0.4] @ echoes


def followed(path):
    axis, steps = BeatAxis(RATE_HZ), []
    for point in path:
        axis.step(point.real, point.imag)
        steps.append(axis.along)
    return axis, np.array(steps)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("swing_rad", [0.2, 2.5], ids=["2.4 GHz", "24 GHz"])
def test_the_fast_motion_along_it_is_the_chests(swing_rad, seed):
    chest, path = body(swing_rad, seed)
    axis, steps = followed(path)
    measured, true = (in_band(x)[SETTLED:] for x in (steps, np.diff(chest, prepend=chest[0])))
    assert abs(np.corrcoef(measured, true)[0, 1]) > 0.95
    assert abs(measured @ true) / (true @ true) == pytest.approx(1, abs=0.1)
    assert axis.breath_across() < 0.25


@pytest.mark.parametrize("direction", [1, 1j, 1 - 2j])
def test_a_straight_path_is_followed_whole(direction):
    position = np.sin(1.5 * T) + 0.01 * np.sin(40 * T)
    noise = np.random.default_rng(0).normal(0, 1e-6, (len(T), 2)) @ [1, 1j]
    steps = followed(direction * position + noise)[1][SETTLED:]
    true = abs(direction) * np.diff(position)[SETTLED - 1 :]
    np.testing.assert_allclose(steps * np.sign(steps @ true), true, atol=1e-4)


def test_the_breath_runs_across_the_axis_of_a_fan():
    path = np.exp(2.5j * np.sin(1.5 * T)) + 0.02 * np.sin(40 * T)
    assert followed(path)[0].breath_across() > 0.3


@pytest.mark.parametrize("noise", [0, 1e-3, 3e-3])
def test_the_misfit_is_the_noises_share_of_the_fast_motion(noise):
    rng = np.random.default_rng(0)
    turns = np.exp(2.5j * np.sin(1.5 * T) + 0.03j * rng.normal(size=len(T)))
    axis, _ = followed(turns + rng.normal(0, noise, (len(T), 2)) @ [1, 1j])
    assert axis.misfit == pytest.approx((noise / 0.03) ** 2, rel=0.3, abs=1e-9)

"""The test for a second breath, on paths whose make-up is known."""

import numpy as np
import pytest

from cyfilters.radar.winding import Winding

HZ = 10
T = np.arange(150 * HZ) / HZ


def breath(rate, phase_rad=0):
    """With a second harmonic, and a mean power of 1."""
    phase_rad = phase_rad + 2 * np.pi * rate / 60 * T
    return (np.cos(phase_rad) + 0.3 * np.cos(2 * phase_rad)) / np.sqrt(1.09 / 2)


def measured(path, rate=16):
    winding = Winding(HZ)
    for z in path:
        winding.step(z.real, z.imag)
    winding.measure(rate)
    return winding


def wander(seed, step_s):
    knots_s = np.arange(0, T[-1] + step_s, step_s)
    return np.interp(T, knots_s, np.random.default_rng(seed).normal(size=len(knots_s)))


@pytest.mark.parametrize("other_rate", [12, 15, 17, 19, 23])
def test_two_rates_wind(other_rate):
    assert measured(breath(16) + 0.7 * np.exp(1j) * breath(other_rate)).evidence > 1


@pytest.mark.parametrize("other_rate", [11, 18, 23])
@pytest.mark.parametrize("echo", [0.2, 0.6, 0.85])
def test_the_share_is_the_weaker_fundamentals_power(echo, other_rate):
    winding = measured(breath(16) + 1j * echo * breath(other_rate))
    assert winding.second_share == pytest.approx(echo**2 / (1 + echo**2) / 1.09, rel=0.12)


def test_evidence_grows_with_the_root_of_the_breaths_seen():
    path = breath(16) + 1j * breath(19)
    # The first frame takes two breaths, and is worth half of one.
    ten, forty = (measured(path[: round((n + 1.6) * HZ * 60 / 16)]).evidence for n in (10, 38))
    assert forty / ten == pytest.approx(np.sqrt(3.8), rel=0.1)


@pytest.mark.parametrize("guess", [13, 17, 25])
def test_a_rough_guess_leads_to_the_rate(guess):
    assert measured(breath(18) + 0j, guess).centre_rate == pytest.approx(18, abs=0.5)


def test_gain_offset_and_angle_change_nothing():
    path = breath(16) + 0.7j * breath(19)
    plain, moved = measured(path), measured(2000 + 1e-3 * np.exp(2j) * path)
    assert moved.evidence == pytest.approx(plain.evidence, rel=1e-6)
    assert moved.second_share == pytest.approx(plain.second_share, rel=1e-6)


@pytest.mark.parametrize("depth_rad", [0.2, 1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_one_uneven_breath_in_two_reflectors_does_not_wind(seed, depth_rad):
    timing_rad, depth_rad = wander([seed, 0], 8), depth_rad * (1 + 0.25 * wander([seed, 1], 4))
    chest = np.exp(1j * depth_rad * breath(16, timing_rad))
    belly = np.exp(1j * (seed + 1.4 * depth_rad * breath(16, timing_rad - 0.7)))
    assert measured(chest + 0.7 * belly).evidence < 0.6


def test_a_body_that_creeps_does_not_wind():
    """Creep splits the breath's line in two, which turn opposite ways in the plane."""
    assert measured(np.exp(2j * np.pi * T / 50) * breath(16)).evidence < 0.3


def test_a_pause_proves_that_there_is_one_breath():
    path = breath(16) + 1j * breath(19)
    path[700:820] = path[700]
    assert measured(path).evidence == 0


@pytest.mark.parametrize("rate", [np.nan, 0, -1])
def test_no_rate_gives_no_evidence(rate):
    assert measured(breath(16) + 1j * breath(19), rate).evidence == 0

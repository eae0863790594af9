"""The centre of a thick ring, against least squares, and the breath that turns about it."""

import numpy as np
import pytest

from cyfilters.radar.auto import RadarTracker
from cyfilters.radar.ring import Ring
from tests.tracking import track

HZ = 25
T = np.arange(60 * HZ) / HZ
CENTRE = 3 - 2j


def fading_echo(depth_rad, rate=11, wander_s=0):
    """Rests at one end of its swing, while its strength changes by half."""
    chest = np.sin(np.pi * rate / 60 * (T + wander_s * np.sin(0.2 * T))) ** 4
    radius = 1 + 0.35 * np.sin(0.37 * T) + 0.15 * np.sin(1.9 * T)
    return CENTRE + radius * np.exp(1j * depth_rad * chest)


def ring_of(path):
    ring = Ring(HZ)
    for point in path:
        ring.add(point.real, point.imag)
    return ring


def test_the_centre_equals_weighted_least_squares():
    path = fading_echo(4)
    steps, places = np.diff(path), (path[1:] + path[:-1]) / 2
    weights = np.sqrt((1 - 1 / (10 * HZ)) ** np.arange(len(steps))[::-1])
    pull = np.sqrt(0.1 / 2) * np.abs(steps)
    normals = np.concatenate([steps, pull, 1j * pull]) * np.tile(weights, 3)
    sides = (normals.conj() * np.tile(places, 3)).real
    centre = np.linalg.lstsq(np.column_stack([normals.real, normals.imag]), sides)[0]
    ring = ring_of(path)
    np.testing.assert_allclose([ring.centre_x, ring.centre_y], centre, rtol=1e-9)


def test_a_pause_does_not_move_the_centre():
    path = fading_echo(7)
    ring = ring_of(np.append(path, np.full(30 * HZ, path[-1])))
    assert abs(complex(ring.centre_x, ring.centre_y) - CENTRE) < 0.15


def test_the_misfits_tell_a_ring_from_a_line_and_from_noise():
    noise = np.random.default_rng(0).normal(size=(len(T), 2)) @ [1, 1j]
    ring, line, cloud = map(ring_of, (fading_echo(7), np.sin(T) + 1e-3 * noise, noise))
    assert ring.misfit() < 0.1 < 0.3 < ring.line_misfit()
    assert line.line_misfit() < 0.01 < line.misfit()
    assert (cloud.misfit(), cloud.line_misfit()) == pytest.approx((0.5, 0.5), abs=0.1)


@pytest.mark.parametrize("depth_rad", [4, 7, 12])
def test_breaths_on_a_ring_of_changing_radius_get_their_rate(depth_rad):
    path = fading_echo(depth_rad, wander_s=0.25)  # only a fan repeats exactly
    samples = np.column_stack([path.real, path.imag])
    samples += np.random.default_rng(0).normal(0, 0.01, samples.shape)
    np.testing.assert_allclose(
        track(RadarTracker(HZ), samples)["breathing_rate"][25:], 11, atol=0.4
    )

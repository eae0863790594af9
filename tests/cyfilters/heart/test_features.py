"""The beat features, against the same chain built from SciPy."""

import numpy as np
import pytest
from scipy import signal

from cyfilters.heart.features import BANDS, BeatFeatures

RATE_HZ, WARM_UP_ROWS = 100, 15


def band(x, edges_hz, rate_hz):
    return signal.sosfilt(signal.butter(2, edges_hz, "band", fs=rate_hz, output="sos"), x)


def levelled(x):
    window = signal.windows.hann(63)[1:-1]
    weights = np.convolve(np.ones(len(x)), window, "same")
    power, rows = np.convolve(x**2, window, "same") / weights, np.arange(len(x))
    knots = [*rows[:-1:5], rows[-1]]
    return x / np.sqrt(np.interp(rows, knots, power[knots]))


@pytest.mark.parametrize("lane", range(8))
def test_each_lane_equals_scipy(lane):
    along, across = np.random.default_rng(0).normal(size=(2, 70 * RATE_HZ))
    features = BeatFeatures(RATE_HZ)
    for index, pair in enumerate(zip(along, across, strict=True), start=1):
        features.step(*pair)
        if index % RATE_HZ == 0:
            features.advance()
    expected = band(along, BANDS[lane][:2], RATE_HZ)
    if lane < 5:
        expected = expected[::2][WARM_UP_ROWS:]
    else:
        power = expected**2 + band(across, BANDS[lane][:2], RATE_HZ) ** 2
        loudness = np.log(signal.lfilter([1], [1, -np.exp(-1 / 2.5)], power))[::2]
        expected = band(loudness[WARM_UP_ROWS:] - loudness[WARM_UP_ROWS - 1], (0.8, 8), 50)
    history = np.array(features.history())[:, lane]
    np.testing.assert_allclose(history, levelled(expected)[-45 * 50 :], atol=1e-5, rtol=2e-3)


def test_lanes_above_the_nyquist_frequency_count_for_nothing():
    assert [value > 0 for value in BeatFeatures(25).dof] == [1, 1, 1, 1, 0, 1, 0, 0]

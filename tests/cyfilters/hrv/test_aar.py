import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.signal import lfilter

from cyfilters.hrv.aar import Aar

ORDER = 16
SERIES = lfilter([1], [1, -1.2, 0.7], np.random.default_rng(1).normal(size=4000))


def test_equals_filterpy_at_every_step():
    aar, oracle = Aar(), KalmanFilter(ORDER, 1)
    oracle.P *= 0.3**2
    oracle.Q *= 0.008**2
    past = np.zeros(ORDER)
    for value in SERIES[:300]:
        aar.process(np.array([value]))
        oracle.predict()
        oracle.update(value, R=max(aar.error_power, 0.05 * aar.power), H=past[np.newaxis])
        past = np.append(value, past[:-1])
        assert aar.coefficients == pytest.approx(oracle.x.ravel(), abs=1e-9)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_finds_a_known_process_at_any_scale(scale):
    aar, found = Aar(), []
    for block in np.split(scale * SERIES, 40):
        aar.process(block)
        found.append([*aar.coefficients, aar.error_power / scale**2])
    *coefficients, error_power = np.mean(found[2:], axis=0)
    assert coefficients == pytest.approx([1.2, -0.7] + [0] * 14, abs=0.08)
    assert error_power == pytest.approx(1, abs=0.25)


def test_learns_again_after_a_night_without_variation():
    aar = Aar()
    aar.process(np.concatenate([SERIES[:100], np.zeros(40_000), [np.nan] * 50, SERIES]))
    assert aar.coefficients[:2] == pytest.approx([1.2, -0.7], abs=0.25)

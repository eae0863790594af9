import numpy as np
import pytest
from scipy.signal import butter, lfilter

from cyfilters.contact.ukf.intervals import IntervalEstimator
from hw.sim.synthesiser import Synthesiser


def estimate(wave):
    estimator = IntervalEstimator(50)
    for value in lfilter(*butter(2, (1, 12), "band", fs=250), wave)[::5]:
        estimator.step(value)
    estimator.update()
    return estimator


@pytest.mark.parametrize("heart_rate", [37, 66, 110, 175])
@pytest.mark.parametrize("column", [0, 1, 2])
def test_finds_the_rate_of_any_beat_shape(column, heart_rate):
    model = Synthesiser(1, 20, heart_rate)
    estimator = estimate(-model.samples(250)[:, column])
    assert 60 * estimator.mean_hz == pytest.approx(model.truth(18).heart_rate, rel=0.015)
    assert estimator.agreement > 0.7


def test_estimates_from_noise_disagree():
    assert estimate(np.random.default_rng(0).standard_normal(5000)).agreement < 0.3


def test_silence_has_no_rate():
    assert np.isnan(estimate(np.zeros(5000)).mean_hz)

import numpy as np
import pytest
from scipy.signal import find_peaks, periodogram

from hw.sim.synthesiser import Synthesiser


@pytest.mark.parametrize("heart_rate", [40, 66, 170])
def test_beat_times_are_the_r_peaks(heart_rate):
    model = Synthesiser(1, 60, heart_rate, noise=0)
    peaks_s = find_peaks(model.samples(1000)[:, 0], height=0.6)[0] / 1000
    assert peaks_s == pytest.approx(model.beat_times_s, abs=0.002)
    recent = peaks_s[peaks_s > 50]
    assert model.truth(60).heart_rate == pytest.approx(60 / np.diff(recent).mean(), rel=0.01)


def test_the_breath_shows_in_flow_and_belts():
    model = Synthesiser(2, 120, breathing_rate=11)
    hz, power = periodogram(model.samples()[-3750:, 3:], 125, nfft=2**16, axis=0)
    assert 60 * hz[power.argmax(axis=0)] == pytest.approx(model.truth(120).breathing_rate, abs=0.4)


def test_the_heart_rate_swings_with_the_mayer_wave_and_the_breath():
    model = Synthesiser(3, 300)
    hz, power = periodogram(model.instantaneous_heart_rate(np.arange(0, 300, 0.25)), 4)
    assert hz[power[hz < 0.15].argmax()] == pytest.approx(model.mayer_hz, abs=0.004)
    assert hz[(power * (hz > 0.15)).argmax()] == pytest.approx(0.25, abs=0.015)


def test_a_rate_can_follow_a_plan():
    model = Synthesiser(4, 100, heart_rate=lambda t: np.where(t < 50, 60.0, 90.0))
    assert [model.truth(t).heart_rate for t in (45, 95)] == pytest.approx([60, 90], abs=1)


def test_a_seed_fixes_the_signals_and_noise_is_a_share_of_each_channel():
    clean, noisy = (Synthesiser(5, 30, noise=noise).samples() for noise in (0, 0.3))
    assert clean.shape == (3750, len(Synthesiser.KINDS))
    assert (noisy - clean).std(axis=0) / clean.std(axis=0) == pytest.approx(0.3, rel=0.05)
    assert np.array_equal(noisy, Synthesiser(5, 30, noise=0.3).samples())


@pytest.mark.parametrize("arguments", [(0,), (10, -60), (10, 60, float("nan"))])
def test_refuses_impossible_settings(arguments):
    with pytest.raises(ValueError, match="must be positive"):
        Synthesiser(1, *arguments)

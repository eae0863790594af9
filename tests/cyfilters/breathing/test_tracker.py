"""The breathing tracker, on waves whose rate is known in closed form."""

import numpy as np
import pytest
from scipy import signal

from cyfilters.breathing.blur import blurred
from cyfilters.breathing.spectrum import Spectrum
from cyfilters.breathing.tracker import BreathingTracker
from tests.tracking import coloured_noise

RATE_HZ = 10


def rates_of(wave, lock_evidence=12):
    tracker, rates = BreathingTracker(RATE_HZ, lock_evidence), []
    for second in wave.reshape(-1, RATE_HZ):
        for value in second:
            tracker.step(value)
        tracker.update(True)
        rates.append(tracker.rate)
    return np.array(rates)


def phase_at(rate, seconds):
    return 2 * np.pi * rate / 60 * np.arange(seconds * RATE_HZ) / RATE_HZ


def noise(seconds, size):
    return np.random.default_rng(0).normal(0, size, seconds * RATE_HZ)


@pytest.mark.parametrize("reach", [1.5, 4.4, 15, 60.2, 190, 500])
def test_the_blur_equals_a_convolution(reach):
    wave = 1000 + np.random.default_rng(0).normal(size=190).cumsum()
    offsets = np.subtract.outer(np.arange(190), np.arange(190))
    weights = np.cos(np.pi * offsets / (2 * reach)) ** 2 * (np.abs(offsets) <= reach)
    np.testing.assert_allclose(blurred(wave, reach), weights @ wave / weights.sum(1), atol=1e-7)


def test_the_spectrum_equals_a_direct_transform():
    wave = np.random.default_rng(0).normal(size=160).cumsum()
    rates, power = np.transpose(Spectrum(0.5).of(wave))
    white, index = wave[1:] - 0.9 * wave[:-1], np.arange(159)
    taper = signal.windows.cosine(159)
    white -= np.polyval(np.polyfit(index, white, 1, w=np.sqrt(taper)), index)
    transform = signal.freqz(taper * white, [1, -0.9], worN=rates / 60, fs=5)[1]
    np.testing.assert_allclose(power, np.abs(transform) ** 2 / (taper @ taper), rtol=1e-6)


@pytest.mark.parametrize("rate", [5, 8, 14.3, 27, 45])
def test_a_peaked_breath_is_not_read_as_its_harmonic(rate):
    rates = rates_of(np.exp(2 * np.sin(phase_at(rate, 120))) + noise(120, 0.02))
    np.testing.assert_allclose(rates[60:], rate, atol=0.2)


def test_uneven_breaths_give_their_mean_rate():
    starts_s = np.cumsum(np.random.default_rng(3).lognormal(np.log(4), 0.15, 60)) - 5
    cycles = np.interp(np.arange(180 * RATE_HZ) / RATE_HZ, starts_s, np.arange(60))
    rates = rates_of(np.exp(np.cos(2 * np.pi * cycles)) + noise(180, 0.02))
    true = [60 / np.diff(starts_s[abs(starts_s - t + 15) < 15]).mean() for t in range(61, 181)]
    assert np.mean(np.abs(rates[60:] - true)) < 0.25


def test_finds_a_breath_under_the_noise():
    rates = rates_of(0.5 * np.sin(phase_at(17, 180)) + noise(180, 1))
    np.testing.assert_allclose(rates[90:], 17, atol=0.5)


def test_the_rate_goes_when_breathing_stops_and_ignores_the_pause_afterwards():
    wave = np.sin(phase_at(15, 160))
    wave[60 * RATE_HZ : 100 * RATE_HZ] = 0
    rates = rates_of(wave + noise(160, 0.02))
    assert np.isfinite(rates[59])
    assert np.isnan(rates[64:105]).all()
    assert np.nanmax(np.abs(rates[100:] - 15)) < 0.5
    assert np.isfinite(rates[125:]).all()


@pytest.mark.parametrize("slope", [0, 1, 2, 4])
def test_noise_of_any_colour_is_no_breath(slope):
    wave = coloured_noise(np.random.default_rng(slope), (1200 * RATE_HZ,), slope)
    assert np.isnan(rates_of(wave, lock_evidence=16)).all()

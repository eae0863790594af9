"""The six methods as the product runs them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.papers.uysal_model import METHODS, run, simulate, steady, track, ungated

pytestmark = pytest.mark.parametrize("name", METHODS)
BAD_VALUES = [np.nan, np.inf, -np.inf, 0, 1, 1e300]


def assert_measures(reports, rate, tolerance=0.6, coverage=0.9):
    errors = reports["breathing_rate"] - rate
    measured = np.isfinite(errors)
    assert measured.mean() > coverage
    assert np.percentile(abs(errors[measured]), 90) < tolerance
    assert np.mean(abs(errors[measured]) < 2 * reports["breathing_rate_sd"][measured]) > 0.9


@pytest.mark.parametrize("rate_hz", [5, 7.3, 10, 12.5, 2000])
def test_measures_at_any_sample_rate_once_settled(name, rate_hz):
    reports = track(name, simulate(steady(17, 150, rate_hz), 1, rate_hz=rate_hz), rate_hz)
    assert np.isnan(reports["breathing_rate"][:29]).all()
    assert np.isnan(reports["heart_rate"]).all()
    assert_measures(reports[70:], 17)


@pytest.mark.parametrize("rate_hz", [4.9, 2500, 0, -10, np.nan, np.inf])
def test_refuses_other_sample_rates(name, rate_hz):
    with pytest.raises(ValueError, match="5 to 2000"):
        METHODS[name](rate_hz)


def test_reports_the_papers_own_rate(name):
    amplitude = simulate(steady(13, 120), 2)
    rates = track(name, amplitude)["breathing_rate"]
    assert_allclose(rates[70:], ungated(name, amplitude)[9::10][70:], rtol=1e-12)


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (3e4, 0), (1, 1000)])
def test_scale_and_offset_do_not_matter(name, scale, offset):
    amplitude = simulate(steady(13, 150), 3)
    moved = track(name, scale * amplitude + offset)["breathing_rate"][70:]
    assert np.isfinite(moved).all()
    assert_allclose(moved, track(name, amplitude)["breathing_rate"][70:], atol=1e-4)


@pytest.mark.parametrize("block", [1, 7, 250])
def test_block_size_does_not_matter(name, block):
    amplitude = simulate(steady(13, 80, 12.5), 4, rate_hz=12.5)
    whole = track(name, amplitude, 12.5)
    assert np.isfinite(whole["breathing_rate"][-1])
    assert track(name, amplitude, 12.5, block).tobytes() == whole.tobytes()


@pytest.mark.parametrize("kind", ["noise", "drift", "ramp", "flat"])
def test_no_rate_without_a_breath(name, kind):
    noise = 1e-3 * np.random.default_rng(5).standard_normal(6000)
    wave = {
        "noise": noise,
        "drift": noise + 0.2 * np.cumsum(noise[::-1]),
        "ramp": noise + np.linspace(0, 1, 6000),
        "flat": 0 * noise,
    }[kind]
    reports = track(name, 1 + wave)
    assert np.isnan(reports["breathing_rate"]).all()
    assert np.isnan(reports["breathing_rate_sd"]).all()


def test_the_rate_ends_with_the_breathing_and_returns_with_it(name):
    depth = np.repeat([1, 0, 1], [1000, 6000, 2400])
    reports = track(name, simulate(steady(14, 940), 6, depth))
    assert_measures(reports[70:100], 14)
    assert np.isnan(reports["breathing_rate"][110:700]).all()
    assert_measures(reports[-90:], 14)


@pytest.mark.parametrize("value", BAD_VALUES)
@pytest.mark.parametrize("start", [0, 1000])
def test_recovers_from_bad_input(name, value, start):
    amplitude = simulate(steady(18, 300), 7)
    amplitude[start : start + 200] = value
    reports = track(name, amplitude)
    assert np.isnan(reports["breathing_rate"][start // 10 + 2 : start // 10 + 20]).all()
    assert_measures(reports[-80:], 18)


@pytest.mark.parametrize("value", BAD_VALUES)
def test_bad_input_does_not_poison_the_bare_estimator(name, value):
    wave = 30 * (simulate(steady(14, 300), 8) - 1)
    wave[600:603] = value
    assert np.median(run(METHODS[name](10).chain.estimator, wave)[-600:]) == pytest.approx(
        14, abs=0.6
    )


def test_recovers_from_a_jump_in_level(name):
    amplitude = simulate(steady(13, 300), 9)
    amplitude[1000:] += 0.5
    limits = (1, 0.6) if name.startswith("modjukf") else ()  # a jolt leaves ModJUKF ringing
    assert_measures(track(name, amplitude)[-80:], 13, *limits)


@pytest.mark.parametrize(("before", "after"), [(9, 32), (32, 9)])  # any slower, a sine is a fan
def test_regains_lock_and_gives_no_wrong_rate_meanwhile(name, before, after):
    reports = track(name, simulate(np.r_[steady(before, 200), steady(after, 240)], 10))
    assert_measures(reports[150:200], before)
    assert not (abs(reports["breathing_rate"][240:] - after) > 1.5).any()
    assert_measures(reports[-80:], after)

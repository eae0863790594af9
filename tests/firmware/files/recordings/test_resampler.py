import numpy as np
import pytest

from firmware.files.recordings.resampler import Resampler, common_rate_hz


@pytest.mark.parametrize(
    ("rates", "expected"), [([125, 500], 500), ([1], 25), ([12.8], 25.6), ([2048, 10], 2048 / 3)]
)
def test_the_common_rate(rates, expected):
    assert common_rate_hz(rates) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("input_hz", "output_hz", "lag_s"),
    [(100, 100, 0), (12.8, 100, 1 / 12.8), (2000, 1000, -0.5 / 2000), (1500, 1000, 1.5 / 1500)],
)
def test_a_ramp_stays_a_ramp_however_it_is_cut(input_hz, output_hz, lag_s):
    ramp = np.arange(round(10 * input_hz)) / input_hz
    resampler = Resampler(input_hz, output_hz)
    pieces = [resampler.feed(piece) for piece in np.split(ramp, [1, 1, 8, 77])]
    result = np.concatenate(pieces)
    assert np.array_equal(result, Resampler(input_hz, output_hz).feed(ramp))
    assert result[10:] == pytest.approx(np.arange(10, 10 * output_hz) / output_hz - lag_s, abs=1e-6)


def test_a_missing_sample_spoils_only_what_follows_it_closely():
    samples = np.ones(10)
    samples[4] = np.nan
    assert np.flatnonzero(np.isnan(Resampler(1, 4).feed(samples))).tolist() == list(range(16, 24))

"""Runs a tracker over an array, and checks its reports against a simulated night."""

import numpy as np

from cyfilters.tracker import REPORT_DTYPE

RATES = ("heart_rate", "breathing_rate")
TOLERANCE = {"heart_rate": 2.0, "breathing_rate": 1.0}


def track(tracker, samples, block_size=None):
    """One report per second: index k is the report at t = k + 1."""
    samples = np.ascontiguousarray(samples, float).reshape(len(samples), -1)
    reports = np.zeros(int(len(samples) / tracker.sample_rate_hz) + 2, REPORT_DTYPE)
    count, block_size = 0, block_size or len(samples)
    for start in range(0, len(samples), block_size):
        count += tracker.process(samples[start : start + block_size], reports[count:])
    return reports[:count]


def intervals_of(reports):
    """Rows of (end in s, length in ms)."""
    found = np.arange(reports["interval_ms"].shape[1]) < reports["interval_count"][:, None]
    return np.column_stack([reports["interval_end_s"][found], reports["interval_ms"][found]])


def errors(reports, night, key, start_s, end_s=None):
    seconds = range(start_s, (end_s or len(reports)) + 1)
    return np.array([reports[key][t - 1] - getattr(night.truth(t - 1e-6), key) for t in seconds])


def assert_tracks(reports, night, start_s, end_s=None, keys=RATES, coverage=1.0):
    for key in keys:
        error = errors(reports, night, key, start_s, end_s)
        assert np.isfinite(error).mean() >= coverage, f"{key}: {error.round(1)}"
        assert np.nanmax(np.abs(error)) < TOLERANCE[key], f"{key}: {error.round(1)}"


def assert_null(reports, keys=RATES):
    assert len(reports)
    for key in keys:
        assert np.isnan(reports[key]).all(), f"{key}: {reports[key].round(1)}"
        assert np.isnan(reports[f"{key}_sd"]).all()
    if "heart_rate" in keys:
        assert not reports["interval_count"].any()


def coloured_noise(rng, shape, slope):
    """Unit variance; the power falls as frequency ** -slope along the first axis."""
    spectrum = np.fft.rfft(rng.standard_normal(shape), axis=0)
    noise = np.fft.irfft(spectrum.T * np.arange(1, len(spectrum) + 1) ** (-slope / 2), shape[0]).T
    return noise / noise.std(axis=0)

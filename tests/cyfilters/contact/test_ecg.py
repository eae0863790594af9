"""The ECG path, on simulated ill hearts and artefacts, against the simulator's beat times."""

import numpy as np
import pytest

from cyfilters.contact.auto import ContactTracker
from hw.sim.ecg import Ecg, Heart, jolts, muscle, spikes
from tests.tracking import assert_null, coloured_noise, intervals_of, track

SECONDS = 120
HEARTS = {
    "fibrillation": Heart("fibrillation", 100),
    "bigeminy": Heart("bigeminy"),
    "tall ectopic beats": Heart("bigeminy", ectopic_height=4),
    "small ectopic beats": Heart("bigeminy", ectopic_height=0.8),
    "runs": Heart("runs", 80),
    "pauses": Heart("pauses", 65),
    "block": Heart("block", 36, p_height=0.2),
    "paced and fusion beats": Heart("paced"),
    "tall T waves": Heart(rate_bpm=55, t_height=1.1),
    "tall P waves": Heart(p_height=0.4),
    "fast": Heart(rate_bpm=190),
}
# The corners of a complex in each of two leads, as {ms after the beat: height}.
NARROW = {-25: 0, 0: 1, 25: 0}, {-25: 0, 0: -0.6, 25: 0}
PACED = {-20: 0, 0: 1, 110: -1, 190: 0}, {-20: 0, 0: -0.4, 20: -0.2, 105: -1, 170: 0}
NOTCHED = {-30: 0, 0: 1, 35: 0.6, 70: 1, 100: 0}, {-30: 0, 0: -0.8, 60: -0.8, 100: 0}
LOPSIDED = {-70: 0, 0: 1.2, 50: 0.8, 75: 0}, {-70: 0, 0: -0.9, 50: -0.5, 75: 0}


def run(samples, sample_rate_hz=250):
    leads = 1 if samples.ndim == 1 else samples.shape[1]
    return track(ContactTracker(sample_rate_hz, ["ecg"] * leads), samples)


def assert_follows(reports, ecg, coverage=1.0, right=1.0):
    """A beat on the window's very edge may fall either side of it."""
    seconds = np.arange(20, len(reports) + 1)
    true = np.array([[ecg.heart_rate(t + lag) for t in seconds] for lag in (-0.06, 0, 0.06)])
    error = np.abs(reports["heart_rate"][19:] - true).min(axis=0)
    given = np.isfinite(error)
    assert given.mean() >= coverage, error.round(1)
    assert (error[given] < 2).mean() >= right, error.round(1)
    assert np.median(error[given]) < 0.2


@pytest.mark.parametrize("heart", HEARTS)
@pytest.mark.parametrize(
    ("sample_rate_hz", "leads"), [(125, [0]), (250, [1]), (360, [0, 1]), (1000, [0])]
)
def test_gives_the_mean_rate_and_every_interval(heart, sample_rate_hz, leads):
    ecg = Ecg(1, SECONDS, HEARTS[heart])
    reports = run(ecg.samples(sample_rate_hz)[:, leads], sample_rate_hz)
    assert_follows(reports, ecg, coverage=0.97, right=0.97)
    ends_s, lengths_ms = intervals_of(reports).T
    beats = np.abs(ecg.beat_times_s - ends_s[:, None]).argmin(axis=1)
    assert len(set(beats)) == len(beats) > 0.92 * (np.diff(ecg.beat_times_s) < 2.5).sum()
    np.testing.assert_allclose(lengths_ms, 1000 * np.diff(ecg.beat_times_s)[beats - 1], atol=45)


def drawn(shapes, sample_rate_hz, sway):
    """Beat times, and two leads in which the shapes take turns. Breathing tilts each complex."""
    rng = np.random.default_rng(9)
    beats_s = np.cumsum(rng.normal(0.85, 0.01, SECONDS))
    t = np.arange(round(beats_s[-1] * sample_rate_hz)) / sample_rate_hz
    leads = rng.normal(0, 0.01, (len(t), 2))
    for k, beat_s in enumerate(beats_s):
        near = slice(*np.searchsorted(t, [beat_s - 0.3, beat_s + 0.4]))
        age_ms = 1000 * (t[near] - beat_s)
        tilt = 1 + sway * np.sin(2 * np.pi * beat_s / 3.7) * np.tanh((age_ms - 40) / 40)
        for lead, corners in zip(leads.T, shapes[k % len(shapes)], strict=True):
            lead[near] += tilt * np.interp(age_ms, list(corners), list(corners.values()))
    return beats_s, leads


def interval_errors_ms(beats_s, leads, sample_rate_hz):
    ends_s, lengths_ms = intervals_of(run(leads, sample_rate_hz)).T
    beats = np.abs(beats_s - ends_s[:, None]).argmin(axis=1)
    assert len(set(beats)) == len(beats) > 0.9 * len(beats_s)
    return lengths_ms - 1000 * np.diff(beats_s)[beats - 1]


@pytest.mark.parametrize("shape", [PACED, NOTCHED], ids=["paced", "notched"])
@pytest.mark.parametrize(
    ("sample_rate_hz", "leads"), [(125, [0, 1]), (250, [0]), (360, [0, 1]), (1000, [0])]
)
def test_breathing_does_not_move_a_wide_beat(shape, sample_rate_hz, leads):
    beats_s, samples = drawn([shape], sample_rate_hz, sway=0.15)
    errors_ms = interval_errors_ms(beats_s, samples[:, leads], sample_rate_hz)
    assert np.sqrt(np.mean(errors_ms**2)) < 2


@pytest.mark.parametrize("sample_rate_hz", [50, 64, 90, 125, 187, 500])
def test_narrow_beats_are_timed_between_samples(sample_rate_hz):
    ecg = Ecg(1, SECONDS, Heart())
    errors_ms = interval_errors_ms(ecg.beat_times_s, ecg.samples(sample_rate_hz), sample_rate_hz)
    assert errors_ms.std() < 0.1 * 1000 / min(sample_rate_hz, 125)


@pytest.mark.parametrize("sample_rate_hz", [125, 360])
def test_unlike_beats_are_timed_from_apex_to_apex(sample_rate_hz):
    beats_s, samples = drawn([NARROW, LOPSIDED], sample_rate_hz, sway=0.05)
    assert np.abs(interval_errors_ms(beats_s, samples, sample_rate_hz)).mean() < 12


@pytest.mark.parametrize("sample_rate_hz", [125, 250, 500, 1000])
def test_one_sample_spikes_are_not_beats(sample_rate_hz):
    ecg, rng = Ecg(2, SECONDS, Heart(rate_bpm=71)), np.random.default_rng(2)
    lead = ecg.samples(sample_rate_hz)[:, 0]
    for height in (4, -3):
        lead += height * spikes(len(lead), sample_rate_hz, rng.uniform(0, SECONDS, SECONDS // 2))
    assert_follows(run(lead, sample_rate_hz), ecg, coverage=0.97, right=0.97)


@pytest.mark.parametrize(
    "ahead_s", [[0.28], [0.04], [0.22, 0.04]], ids=["atrium", "ventricle", "both"]
)
@pytest.mark.parametrize(("sample_rate_hz", "width_s"), [(125, 0), (250, 0.008), (1000, 0.002)])
def test_pacing_spikes_are_not_beats(ahead_s, sample_rate_hz, width_s):
    ecg = Ecg(3, SECONDS, Heart(rate_bpm=60))
    lead = ecg.samples(sample_rate_hz)[:, 0]
    times_s = np.subtract.outer(ecg.beat_times_s, ahead_s).ravel()
    lead += 5 * spikes(len(lead), sample_rate_hz, times_s, width_s)
    assert_follows(run(lead, sample_rate_hz), ecg)


@pytest.mark.parametrize("artefact", ["jolts", "muscle", "white", "hum"])
def test_artefacts_are_not_beats(artefact):
    ecg, rng = Ecg(4, SECONDS, Heart(rate_bpm=66)), np.random.default_rng(4)
    lead = ecg.samples()[:, 0]
    count = len(lead)
    lead += {
        "jolts": jolts(count, 250, rng.uniform(0, SECONDS, 80), rng.normal(0, 1.2, 80)),
        "muscle": 0.2 * muscle(count, 250, rng),
        "white": rng.normal(0, 0.15, count),
        "hum": 2 * np.sin(2 * np.pi * 50.1 * np.arange(count) / 250),
    }[artefact]
    assert_follows(run(lead), ecg, coverage=0.95, right=0.96)


@pytest.mark.parametrize("spoiled", [0, 1])
@pytest.mark.parametrize("size", [0, 0.5, 20, np.nan])
def test_the_better_lead_carries_on(spoiled, size):
    ecg = Ecg(5, SECONDS, HEARTS["fibrillation"])
    samples = ecg.samples()
    samples[10_100:20_100, spoiled] = size * np.random.default_rng(5).normal(size=10_000)
    assert_follows(run(samples), ecg, coverage=0.95, right=0.95)


@pytest.mark.parametrize(
    ("noise", "hum", "null_after_s"),
    [(0, 0, 3), (0.001, 0, 3), (0.1, 0, 3), (1, 0, 4), (0.01, 1, 3), (0.01, 0, 7)],
    ids=["flat", "quiet", "hiss", "loud", "hum", "as in a pause"],
)
def test_a_lead_that_comes_off_gives_null(noise, hum, null_after_s):
    lead = Ecg(6, SECONDS, Heart()).samples()[:, 0]
    off = np.arange(40 * 250, len(lead))
    lead[off] = np.random.default_rng(6).normal(0, noise, len(off)) + hum * np.sin(
        0.4 * np.pi * off
    )
    reports = run(lead)
    assert np.isfinite(reports["heart_rate"][10:40]).all()
    assert_null(reports[39 + null_after_s :])


@pytest.mark.parametrize("gain", [0.1, 0.3, 4, 10])
def test_a_change_of_gain_gives_no_wrong_rate(gain):
    ecg = Ecg(7, SECONDS, Heart())
    lead = ecg.samples()[:, 0]
    lead[50 * 250 :] *= gain
    assert_follows(run(lead), ecg, coverage=0.8, right=0.97)


@pytest.mark.parametrize("leads", [1, 3])
@pytest.mark.parametrize("kind", ["white", "pink", "brown", "muscle", "spikes", "jolts"])
def test_noise_alone_gives_no_rate(kind, leads):
    rng, count = np.random.default_rng(8), 600 * 125
    noise = coloured_noise(rng, (count, leads), {"pink": 1, "brown": 2}.get(kind, 0))
    for lead in noise.T:
        if kind == "muscle":
            lead += 20 * muscle(count, 125, rng)
        elif kind == "spikes":
            lead += 100 * spikes(count, 125, rng.uniform(0, 600, 600))
        elif kind == "jolts":
            lead += jolts(count, 125, rng.uniform(0, 600, 600), rng.normal(0, 100, 600))
    assert_null(run(noise, 125))

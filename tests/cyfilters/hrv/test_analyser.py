from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import lombscargle

from cyfilters.hrv.analyser import RESULT_DTYPE, HrvAnalyser
from firmware.files.intervals import read_intervals
from tests.beats import analyse, analyse_with_spectra, beats, end_to_end

MEASURES = ("rmssd_ms", "sdnn_ms", "lf_hf")


def refused(lengths_ms):
    return np.flatnonzero(np.isnan(analyse(end_to_end(lengths_ms))["detrended_bpm"])).tolist()


def is_null(result):
    return all(np.isnan(result[name]).all() for name in MEASURES)


def test_rmssd_and_sdnn_equal_numpy_and_no_difference_spans_a_gap():
    whole = beats(400)
    kept = np.flatnonzero(np.arange(len(whole)) % 11 != 5)
    intervals = whole[kept]
    results = analyse(intervals)
    for k in range(45, len(kept)):
        window = kept[: k + 1][intervals[k, 0] - intervals[: k + 1, 0] < 120]
        paired = window[np.isin(window - 1, kept)]
        changes = whole[paired, 1] - whole[paired - 1, 1]
        assert results["rmssd_ms"][k] == pytest.approx(np.sqrt(np.mean(changes**2)))
        assert results["sdnn_ms"][k] == pytest.approx(whole[window, 1].std(ddof=1))


@pytest.mark.parametrize("bpm", [50, 70, 110])
@pytest.mark.parametrize(("lf_ms", "hf_ms"), [(40, 20), (15, 45)])
def test_lf_hf_of_two_sines_is_their_ratio_squared(bpm, lf_ms, hf_ms):
    results = analyse(beats(300, bpm, [(0.1, lf_ms), (0.25, hf_ms)], noise_ms=0))
    assert results["lf_hf"][2 * bpm :] == pytest.approx((lf_ms / hf_ms) ** 2, rel=0.08)


@pytest.mark.parametrize("start_s", [0, 1e7])
def test_lf_hf_equals_the_tapered_periodogram(start_s):
    intervals = beats(300, 70, [(0.1, 30), (0.25, 20)]) + np.array([start_s, 0])
    results = analyse(intervals)
    for k in range(150, len(intervals), 7):
        within = np.flatnonzero(intervals[k, 0] - intervals[: k + 1, 0] < 120)
        end_s, ms = intervals[within].T
        age_s, span_s = end_s[-1] - end_s + ms / 2000, end_s[-1] - end_s[0] + ms[0] / 1000
        size = np.nan_to_num(results["detrended_bpm"][within]) * ms * np.sin(np.pi * age_s / span_s)
        hz = 0.005 * (np.arange(8, 80) + 0.5)
        power = abs(np.exp(2j * np.pi * np.outer(hz, age_s)) @ size) ** 2
        expected = power[hz < 0.15].sum() / power[hz > 0.15].sum()
        assert results["lf_hf"][k] == pytest.approx(expected, rel=2e-4)


def test_the_spectrum_holds_the_detrended_variance():
    results, spectra = analyse_with_spectra(beats(400))
    assert spectra[-1].sum() * 0.005 == pytest.approx(results["detrended_bpm"][-100:].var(), 0.1)


@pytest.mark.parametrize(
    "fault",
    [[2000], [2000, 2000, 3000], [450, 550], [150, 850], [720, 1280], [750, 1000], [500] * 4],
    ids=["missed", "missed thrice", "extra", "T wave", "ventricular", "atrial", "doubled"],
)
def test_the_gate_refuses_a_bad_beat_and_the_measures_stand(fault):
    lengths = beats(200, waves=[(0.25, 20)])[:, 1]
    spoilt = np.insert(lengths, 150, fault)
    assert set(refused(spoilt)) - {150 + len(fault)} == set(range(150, 150 + len(fault)))
    clean, result = analyse(end_to_end(lengths))[-1], analyse(end_to_end(spoilt))[-1]
    for name in ("mean_bpm", "rmssd_ms", "sdnn_ms"):
        assert result[name] == pytest.approx(clean[name], rel=0.03)


@pytest.mark.parametrize(("to_ms", "most"), [(700, 2), (1400, 1), (450, 6), (2000, 5)])
def test_the_gate_soon_follows_a_real_step(to_ms, most):
    assert 0 < len(refused([1000.0] * 60 + [to_ms] * 60)) <= most


def test_the_gate_passes_exercise_and_deep_sinus_arrhythmia():
    assert not refused(np.geomspace(1000, 320, 60))
    assert not [k for k in refused(beats(300, waves=[(0.2, 200)])[:, 1]) if k > 10]


def test_a_bad_first_interval_leaves_no_trace():
    lengths = beats(100)[:, 1]
    clean, spoilt = analyse(end_to_end(lengths)), analyse(end_to_end([1900, *lengths]))
    assert spoilt["mean_bpm"][1:] == pytest.approx(clean["mean_bpm"])


@pytest.mark.parametrize(
    "intervals",
    [
        beats(28),
        beats(300)[::2].copy(),
        beats(600)[np.arange(len(beats(600))) % 20 < 8],
        end_to_end([700.0, 1000] * 150),
        end_to_end([1000.0, 1000, 1000, 600, 1400] * 60),
        end_to_end(np.random.default_rng(1).uniform(400, 1400, 400)),
    ],
    ids=["short", "never touching", "sparse", "bigeminy", "many ectopics", "noise"],
)
def test_too_few_or_doubtful_intervals_give_nothing(intervals):
    assert is_null(analyse(intervals))


def test_a_paced_heart_has_no_variability_and_no_ratio():
    result = analyse(end_to_end([857.0] * 300))[-1]
    assert (result["rmssd_ms"], result["sdnn_ms"]) == (0, 0)
    assert np.isnan(result["lf_hf"])


def test_a_long_gap_starts_afresh():
    later = beats(100, bpm=80)
    results = analyse(np.vstack([beats(200), later + np.array([240, 0])]))[-len(later) :]
    for name, _ in RESULT_DTYPE:
        assert results[name] == pytest.approx(analyse(later)[name], nan_ok=True)


def test_block_size_does_not_matter():
    intervals, analyser = beats(200), HrvAnalyser()
    results = np.empty(len(intervals), RESULT_DTYPE)
    for k in range(len(intervals)):
        analyser.process(intervals[k : k + 1], results[k : k + 1], None)
    assert np.isfinite(results["rmssd_ms"][-1])
    assert results.tobytes() == analyse(intervals).tobytes()


@pytest.mark.parametrize("name", ["12726.rr.csv", "12734.rr.csv", "exercise_rri.hrm"])
def test_real_lf_hf_agrees_with_lomb_and_little_is_refused(corpus, name):
    intervals = read_intervals(corpus / "intervals" / name)
    results, hz = analyse(intervals), np.arange(0.0425, 0.4, 0.0025)
    passed, ratios = np.isfinite(results["detrended_bpm"]), []
    assert passed.mean() > 0.98
    for k in range(200, len(intervals), 100):
        times_s, ms = intervals[passed & (np.abs(intervals[:, 0] - intervals[k, 0] + 60) < 60)].T
        bpm = 60_000 / ms - np.polynomial.Polynomial.fit(times_s, 60_000 / ms, 2)(times_s)
        power = lombscargle(times_s, bpm, 2 * np.pi * hz)
        ratios.append(results["lf_hf"][k] * power[hz > 0.15].sum() / power[hz < 0.15].sum())
    assert np.isfinite(ratios).mean() > 0.6  # none while the pulse reads irregular
    ratios = np.array(ratios)[np.isfinite(ratios)]
    assert np.median(ratios) == pytest.approx(1, abs=0.2)
    assert np.median(np.abs(np.log(ratios))) < np.log(1.35)


def mistimed(timing_sd_ms, stated_sd_ms):
    """The median RMSSD and SDNN of ten minutes, as a share of the true ones."""
    intervals, analyser = beats(600), HrvAnalyser()
    ends_s = intervals[:, 0] + np.random.default_rng(2).normal(
        0, timing_sd_ms / 1000, len(intervals)
    )
    results = [analyser.add(b, 1000 * (b - a), stated_sd_ms) for a, b in pairwise(ends_s)][120:]
    true = analyse(intervals)[120:]
    return [
        np.median([r[k] for r in results]) / np.median(true[k]) for k in ("rmssd_ms", "sdnn_ms")
    ]


def test_a_known_timing_error_is_taken_out():
    assert mistimed(4.5, 0)[0] > 1.04
    assert mistimed(4.5, 4.5) == pytest.approx([1, 1], abs=0.02)


def test_variability_that_may_be_mostly_timing_error_is_withheld():
    assert np.isfinite(mistimed(10, 0)).all()
    assert np.isnan(mistimed(10, 10)).all()

"""Every filter that Python can step survives hostile samples, and then reads true again."""

import importlib
import os
import pkgutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import cyfilters
from cyfilters.breathing.depth import Depth
from cyfilters.breathing.tracker import BreathingTracker
from cyfilters.contact.ukf.filter import OscillatorFilter
from cyfilters.contact.ukf.intervals import IntervalEstimator
from cyfilters.contact.ukf.templates import Templates
from cyfilters.heart.features import BeatFeatures
from cyfilters.hrv.aar import Aar
from cyfilters.hrv.analyser import HrvAnalyser
from cyfilters.hrv.mean import ExponentialMean, KalmanMean
from cyfilters.hrv.rhythm import RhythmClassifier
from cyfilters.level import LevelMeter
from cyfilters.link.uysal.gate import Chain
from cyfilters.link.uysal.jukf import Jukf
from cyfilters.link.uysal.modjukf import ModJukf
from cyfilters.link.uysal.recursions import DcBlocker, Normaliser, Smoother
from cyfilters.link.uysal.windowed import Esprit, Music, Periodogram
from cyfilters.presence.movement import Movement
from cyfilters.presence.outline import Outline
from cyfilters.presence.repetition import Repetition
from cyfilters.presence.sway import Sway
from cyfilters.presence.texture import Texture
from cyfilters.radar.arc import Arc
from cyfilters.radar.beat_axis import BeatAxis
from cyfilters.radar.demodulator import Demodulator
from cyfilters.radar.ekf.channel import ChannelEkf
from cyfilters.radar.ekf.choice import ChannelChoice
from cyfilters.radar.ring import Ring
from cyfilters.radar.winding import Winding
from cyfilters.tracker import Tracker
from tests.beats import analyse, analyse_with_spectra, beats
from tests.cyfilters.hostile import DAMAGE, ODD_RATES_HZ, damaged

HZ, SECONDS = 10, 180
T = np.arange(SECONDS * HZ)[:, None] / HZ
NOISE = np.random.default_rng(0).normal(0, 0.003, (len(T), 2))
BREATH = 0.3 * np.sin(2 * np.pi * 16 / 60 * T) + NOISE[:, :1]
PULSE = np.cos(2 * np.pi * 1.1 * T) + NOISE[:, :1]
CIRCLE = np.column_stack([np.cos(np.pi * T), np.sin(np.pi * T)]) + NOISE  # radius 1, π rad/s
RATTLE_RAD = np.pi * T + 0.1 * np.sin(2 * np.pi * 4 * T)
RATTLING_CIRCLE = np.column_stack([np.cos(RATTLE_RAD), np.sin(RATTLE_RAD)]) + NOISE
TWO_BREATHS = np.cos(2 * np.pi * T * [27 / 60, 30 / 60]) * [1, 0.5] + NOISE
HISS = np.random.default_rng(0).normal(0, 1, (SECONDS * 125, 2))
ANY = (-np.inf, np.inf)


# Each of these hands a filter one second of rows, and reads a number from it.
def breathing_rate(tracker, rows):
    for (value,) in rows:
        tracker.step(value)
    tracker.update(True)
    return tracker.rate


def pulse_hz(estimator, rows):
    for (value,) in rows:
        estimator.step(value)
    estimator.update()
    return estimator.mean_hz


def feature_rms(features, rows):
    for row in rows:
        features.step(*row)
    features.advance()
    return np.sqrt(np.mean(np.square(features.history()[-100:])[:, 0]))


def sway_rms(sway, rows):
    for row in rows:
        sway.step(*row)
    sway.end_second()
    return sway.over(12)


def breath_mismatch(repetition, rows):
    for row in rows:
        repetition.step(*row)
    repetition.end_second()
    return min(repetition.breath_mismatch, 2)


def noise_density(texture, rows):
    for row in rows:
        texture.step(*row)
    texture.end_second()
    return texture.noise_density


def thickness(outline, rows):
    for row in rows:
        outline.step(*row)
    return outline.thickness()


def notices_a_jolt(movement, rows):
    """Without one it must be calm."""
    for row in rows:
        movement.step(*row)
    movement.end_second(True)
    calm = not movement.disturbed
    if np.array_equal(rows, CIRCLE[-HZ:]):
        for row in 100 * rows[:4]:
            movement.step(*row)
    return calm and movement.disturbed


def radius(arc, rows):
    for row in rows:
        arc.add(*row)
    arc.fit()
    return 1 / (2 * abs(arc.curve["a"])) if arc.clean and arc.curve["a"] else np.nan


def ring_centre(ring, rows):
    for row in rows:
        ring.add(*row)
    return ring.centre_x


def usual_depth(depth, rows):
    for (size,) in rows:
        depth.add(size)
    return depth.usual


def axis_speed(axis, rows):
    path = 0
    for row in rows:
        axis.step(*row)
        path += axis.along
    return abs(path)


def speed(demodulator, rows):
    path = 0
    for row in rows:
        demodulator.step(*row)
        path += demodulator.along
    demodulator.refit()
    return abs(path)


def second_share(winding, rows):
    for row in rows:
        winding.step(*row)
    winding.measure(28)
    return winding.second_share


def level_sd(meter, rows):
    meter.add(rows)
    return meter.largest_sd()


def last_result(stage, rows):
    results = np.empty(len(rows))
    stage.process(rows.ravel(), results)
    return results[-1]


def last_mean(mean, rows):
    means, detrended = np.empty((2, len(rows)))
    mean.process(rows.ravel(), means, detrended)
    return means[-1]


def unexplained_share(aar, rows):
    aar.process(rows.ravel())
    return aar.error_power / aar.power if aar.power else np.nan


def channel_ekf(rate_hz=HZ):
    ekf = ChannelEkf(rate_hz)
    ekf.observation = {
        "offset": 0,
        "amplitude": 1,
        "theta_rad": -np.pi / 2,
        "depth_rad": [0.3, 0],
        "noise_variance": 0.01,
    }
    return ekf


def ekf_rate(ekf, rows):
    ekf.process(rows.ravel(), np.empty(len(rows)))
    return ekf.state[1] * 30 / np.pi


def oscillators(rate_hz=HZ):
    templates = Templates(100)
    templates.cardiac = [[np.cos(2 * np.pi * knot / 64)] * 8 for knot in range(64)]
    ukf = OscillatorFilter(rate_hz, templates)
    ukf.heart_hz, ukf.variances = 1.1, [0.01] * 8
    return ukf


def pulse_error(ukf, rows):
    for (value,) in rows:
        ukf.values = [value] + [np.nan] * 7
        ukf.step()
    return ukf.state[4] - PULSE[-1, 0]


class Case(NamedTuple):
    make: Callable
    read: Callable
    clean: np.ndarray
    truth: float
    tolerance: float
    possible: tuple[float, float] = ANY


def estimating(make):
    return Case(make, last_result, BREATH, 16, 1.5, (4, 50))


CASES = {
    BreathingTracker: Case(
        partial(BreathingTracker, HZ, 12), breathing_rate, BREATH, 16, 0.2, (4, 50)
    ),
    IntervalEstimator: Case(partial(IntervalEstimator, HZ), pulse_hz, PULSE, 1.1, 0.05, (0.4, 5)),
    BeatFeatures: Case(
        partial(BeatFeatures, HZ), feature_rms, np.hstack([PULSE, PULSE]), 1, 0.1, (0, 8)
    ),
    Sway: Case(partial(Sway, HZ), sway_rms, CIRCLE, 1, 0.05),
    Movement: Case(partial(Movement, HZ), notices_a_jolt, CIRCLE, 1, 0),
    Repetition: Case(partial(Repetition, HZ), breath_mismatch, CIRCLE, 0, 0.01),
    Texture: Case(partial(Texture, 125), noise_density, HISS, 0.022, 0.008),
    Outline: Case(partial(Outline, 25), thickness, CIRCLE, 0.003, 0.001),
    Arc: Case(partial(Arc, 100), radius, CIRCLE, 1, 0.02),
    Ring: Case(partial(Ring, HZ), ring_centre, CIRCLE + 2, 2, 0.02),
    Depth: Case(Depth, usual_depth, 2 + PULSE, 2 + 0.5**0.5, 0.1),
    Demodulator: Case(partial(Demodulator, HZ), speed, CIRCLE, np.pi, 0.05),
    BeatAxis: Case(partial(BeatAxis, HZ), axis_speed, RATTLING_CIRCLE, np.pi, 0.05),
    Winding: Case(partial(Winding, HZ), second_share, TWO_BREATHS, 0.2, 0.02, (0, 1)),
    LevelMeter: Case(LevelMeter, level_sd, CIRCLE, 0.5**0.5, 0.01),
    ChannelChoice: Case(
        partial(ChannelChoice, HZ), ChannelChoice.process, CIRCLE * [1, 2], 1, 0, (0, 1)
    ),
    ChannelEkf: Case(channel_ekf, ekf_rate, BREATH, 16, 0.5),
    OscillatorFilter: Case(oscillators, pulse_error, PULSE, 0, 0.1, (-2, 2)),
    # A glitch's power fades by a factor of e in 60 values, so this one needs many.
    Aar: Case(Aar, unexplained_share, np.tile(BREATH, (10, 1)), 0, 0.01),
    ExponentialMean: Case(partial(ExponentialMean, 0.06), last_mean, 60 + PULSE, 60, 0.2),
    KalmanMean: Case(partial(KalmanMean, 0.06), last_mean, 60 + PULSE, 60, 0.2),
    DcBlocker: Case(partial(DcBlocker, 0.94), last_result, 60 + PULSE, PULSE[-1, 0], 0.2),
    Smoother: Case(partial(Smoother, 0.06), last_result, 60 + PULSE, 60, 0.2),
    Normaliser: Case(Normaliser, last_result, 60 + 7 * PULSE, 0.3 * PULSE[-1, 0], 0.06),
    Chain: estimating(lambda: Chain(Jukf(), smoothed=False)),
    **{kind: estimating(kind) for kind in (Jukf, ModJukf, Periodogram, Music, Esprit)},
}


def compiled_modules():
    found = pkgutil.walk_packages(cyfilters.__path__, "cyfilters.")
    modules = [importlib.import_module(module.name) for module in found]
    sources = Path(__file__).parents[2]
    return [
        module
        for module in modules
        if (sources / module.__name__.replace(".", "/")).with_suffix(".pyx").exists()
    ]


def test_no_filter_is_left_out():
    steppable = {
        kind
        for module in compiled_modules()
        for kind in vars(module).values()
        if isinstance(kind, type) and {"step", "process", "add"} & set(dir(kind))
        if kind.__module__ == module.__name__ and not issubclass(kind, Tracker)
    }
    tested = {base for kind in [*CASES, HrvAnalyser, RhythmClassifier] for base in kind.__mro__}
    assert steppable == tested - {object}


def test_the_sanitisers_are_in_the_checked_build_and_no_other():
    sanitised = {b"__asan_init" in Path(each.__file__).read_bytes() for each in compiled_modules()}
    assert sanitised == {bool(os.getenv("BEDSIDE_CHECKED"))}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", CASES, ids=lambda kind: kind.__name__)
def test_recovers(kind, damage):
    case = CASES[kind]
    samples = damaged(case.clean, damage, len(case.clean) // 5, len(case.clean) // 4)
    stepped = case.make()
    readings = np.array([case.read(stepped, rows) for rows in np.split(samples, SECONDS)], float)
    measured = readings[~np.isnan(readings)]
    assert np.isfinite(measured).all()
    assert case.possible[0] <= measured.min() <= measured.max() <= case.possible[1]
    assert readings[-1] == pytest.approx(case.truth, abs=case.tolerance)


def test_no_breathing_rate_comes_from_missing_samples():
    tracker = BreathingTracker(HZ, 12)
    assert [breathing_rate(tracker, rows) for rows in np.split(BREATH, SECONDS)][-1] > 0
    for _ in range(20):
        assert np.isnan(breathing_rate(tracker, np.full((HZ, 1), np.nan)))
        assert not tracker.paused


@pytest.mark.parametrize("rate_hz", ODD_RATES_HZ)
@pytest.mark.parametrize(
    "make",
    [
        partial(BreathingTracker, lock_evidence=12),
        *(IntervalEstimator, BeatFeatures, Sway, Movement, Demodulator, ChannelChoice),
        *(BeatAxis, Ring, Winding, channel_ekf, oscillators),
        *(Repetition, Texture, Outline),
    ],
)
def test_refuses_impossible_rates(make, rate_hz):
    with pytest.raises(ValueError, match="sample"):
        make(rate_hz)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("columns", [[0], [1], [0, 1]], ids=["ends", "lengths", "both"])
def test_the_hrv_analyser_recovers(columns, damage):
    clean = beats(500)
    intervals = clean.copy()
    intervals[:, columns] = damaged(clean[:, columns], damage, 150, 180)
    results, spectra = analyse_with_spectra(intervals)
    possible = {
        "mean_bpm": (24, 240),
        "detrended_bpm": (-216, 216),
        "rmssd_ms": (0, 625),
        "sdnn_ms": (0, 1125),
        "lf_hf": (0, 1e6),
    }
    for key, (lowest, highest) in possible.items():
        measured = results[key][~np.isnan(results[key])]
        assert lowest <= measured.min() <= measured.max() <= highest, key
        assert results[key][-1] == pytest.approx(analyse(clean)[key][-1], rel=0.02), key
    assert not (np.isinf(spectra) | (spectra < 0)).any()
    assert np.isfinite(spectra[-1]).all()

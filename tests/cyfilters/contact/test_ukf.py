import numpy as np
import pytest

from cyfilters.contact.ukf.tracker import FusionUkf
from hw.sim.night import Night
from hw.sim.synthesiser import Synthesiser
from hw.sim.timeline import Segment
from tests.tracking import (
    RATES,
    assert_null,
    assert_tracks,
    coloured_noise,
    errors,
    intervals_of,
    track,
)

KINDS = Synthesiser.KINDS
MODEL = Synthesiser(1, 400)
SAMPLES = MODEL.samples()
HEART, BREATHING = ["heart_rate"], ["breathing_rate"]


def run(samples, kinds=KINDS, rate_hz=125, block_size=None):
    return track(FusionUkf(rate_hz, kinds), samples, block_size)


def span(start_s, end_s):
    return slice(int(125 * start_s), int(125 * end_s))


@pytest.mark.parametrize(("heart", "breathing"), [(37, 6), (66, 15), (120, 25), (175, 42)])
def test_is_null_while_learning_and_then_tracks(heart, breathing):
    model = Synthesiser(2, 200, heart, breathing)
    reports = run(model.samples())
    assert_null(reports[:120])
    assert_tracks(reports, model, 140)
    assert not reports["fault"].any()


@pytest.mark.parametrize("rate_hz", [10, 33.3, 100, 2000])
def test_takes_any_sample_rate(rate_hz):
    model = Synthesiser(3, 170)
    assert_tracks(run(model.samples(rate_hz), rate_hz=rate_hz), model, 140)


@pytest.mark.parametrize(
    ("column", "keys"), [(0, HEART), (1, HEART), (2, RATES), (3, BREATHING), (4, BREATHING)]
)
def test_one_channel_gives_what_it_carries(column, keys):
    reports = run(SAMPLES[:, column], [KINDS[column]])
    assert_tracks(reports, MODEL, 140, keys=keys)
    assert_null(reports, set(RATES) - set(keys))


def test_takes_eight_channels():
    assert_tracks(run(SAMPLES[:, [*range(6), 0, 1]], KINDS + KINDS[:2]), MODEL, 140)


def test_radar_is_one_channel_among_others():
    night = Night(1, [Segment("sleep", 200)])
    samples = np.column_stack([np.zeros(25000), night.radar(0, 25000)])
    tracker = FusionUkf(125, ["ecg", "radar_i", "radar_q"])
    assert_tracks(track(tracker, samples), night, 140)
    assert tracker.channels_in_use == [False, True]


def test_intervals_are_those_between_r_peaks():
    ends_s, lengths_ms = intervals_of(run(SAMPLES)[135:]).T
    first = np.abs(MODEL.beat_times_s - ends_s[0]).argmin()
    beats_s = MODEL.beat_times_s[first - 1 : first + len(ends_s)]
    assert ends_s[-1] > 398
    assert ends_s == pytest.approx(beats_s[1:], abs=0.02)
    assert lengths_ms == pytest.approx(1000 * np.diff(beats_s), abs=6)


def test_follows_changing_rates_with_honest_errors():
    model = Synthesiser(
        4,
        400,
        lambda t: np.interp(t, [170, 260], [60, 90]),
        lambda t: np.interp(t, [200, 320], [12, 18]),
        noise=0.5,
    )
    reports = run(model.samples())
    assert_tracks(reports, model, 150, coverage=0.9)
    for key in RATES:
        error, sd = np.abs(errors(reports, model, key, 150)), reports[f"{key}_sd"][149:]
        assert np.mean(error > 2 * sd) < 0.1
        assert np.nanmedian(sd) < 0.5


def test_scale_offset_polarity_and_hum_do_not_matter():
    hum = 0.3 * np.sin(2 * np.pi * 50 * np.arange(len(SAMPLES)) / 125)[:, None]
    reports, changed = run(SAMPLES), run((SAMPLES + hum + 500) * [-1e-9, 1e9, 1, -3, 1e4, 1e-4])
    for key in RATES:
        assert np.isfinite(reports[key][-1])
        np.testing.assert_allclose(changed[key][140:], reports[key][140:], atol=0.05)


def test_block_size_changes_nothing():
    whole = run(SAMPLES)[:150]
    assert np.isfinite(whole["heart_rate"][-1])
    assert run(SAMPLES[span(0, 150)], block_size=7).tobytes() == whole.tobytes()


@pytest.mark.parametrize("column", [0, 4])
@pytest.mark.parametrize("length_s", [20, 100])
@pytest.mark.parametrize("fault", ["missing", "infinite", "huge", "flat", "noise", "loud"])
def test_a_failed_channel_drops_out_and_comes_back(column, length_s, fault):
    samples, noise = SAMPLES.copy(), np.random.default_rng(0).standard_normal(125 * length_s)
    samples[span(160, 160 + length_s), column] = {
        "missing": np.nan,
        "infinite": np.inf,
        "huge": 1e300 * noise,
        "flat": 2.0,
        "noise": noise,
        "loud": 1e3 * noise,
    }[fault]
    tracker = FusionUkf(125, KINDS)
    before = track(tracker, samples[span(0, 160 + length_s)])
    assert tracker.channels_in_use == [k != column for k in range(6)]
    reports = np.concatenate([before, track(tracker, samples[span(160 + length_s, 400)])])
    assert all(tracker.channels_in_use)
    assert_tracks(reports, MODEL, 140, coverage=0.97)


def test_a_channel_plugged_in_late_is_learned_and_can_carry_on_alone():
    samples = SAMPLES[:, :2].copy()
    samples[span(0, 200), 1] = samples[span(300, 400), 0] = np.nan
    assert_tracks(run(samples, KINDS[:2]), MODEL, 140, keys=HEART)


def test_scattered_missing_samples_are_bridged():
    samples = np.where(np.random.default_rng(0).random(SAMPLES.shape) < 0.03, np.nan, SAMPLES)
    assert_tracks(run(samples), MODEL, 140)


@pytest.mark.parametrize("value", [np.nan, -np.inf, 0.0])
def test_is_a_fault_while_no_channel_delivers(value):
    samples = SAMPLES.copy()
    samples[span(160, 200)] = value
    reports = run(samples)
    assert reports["fault"][166:200].all()
    assert not reports["fault"][201:].any()
    assert_null(reports[165:200])
    assert_null(reports[162:200], HEART)
    assert not (intervals_of(reports[:200])[:, 0] > 160.3).any()
    assert_tracks(reports, MODEL, 245)


@pytest.mark.parametrize("slope", [0, 1, 2])
def test_noise_gives_nothing_before_or_after_a_lock(slope):
    noise = coloured_noise(np.random.default_rng(slope), (125 * 900, 6), slope)
    assert_null(run(noise))
    reports = run(np.vstack([SAMPLES[span(0, 160)], noise]))
    assert_null(reports[164:], HEART)
    assert_null(reports[175:])


def test_a_pause_in_breathing_nulls_that_rate_alone():
    samples = SAMPLES[:, [0, 4]].copy()
    samples[span(160, 220), 1] = 0.03 * np.random.default_rng(0).standard_normal(7500)
    reports = run(samples, ["ecg", "belt"])
    assert_null(reports[168:220], BREATHING)
    assert_tracks(reports, MODEL, 140, keys=HEART)
    assert_tracks(reports, MODEL, 265)


def test_learns_again_when_the_shapes_change():
    samples = SAMPLES[:, [0, 1]].copy()
    samples[span(160, 400)] = 20 * SAMPLES[span(160, 400), 2:3]
    reports = run(samples, KINDS[:2])
    assert_null(reports[165:215], HEART)
    assert_tracks(reports, MODEL, 250, keys=HEART)


def test_learns_when_the_sleeper_comes_late():
    samples = SAMPLES.copy()
    samples[span(0, 200)] = 0.02 * np.random.default_rng(0).standard_normal((25000, 6))
    reports = run(samples)
    assert_null(reports[:200])
    assert_tracks(reports, MODEL, 330)


@pytest.mark.parametrize(
    ("rate_hz", "kinds", "message"),
    [
        (5, ["ecg"], "10 to 2000 samples a second"),
        (4000, ["ecg"], "10 to 2000 samples a second"),
        (float("nan"), ["ecg"], "10 to 2000 samples a second"),
        (125, [], "1 to 8 channels"),
        (125, ["ecg"] * 9, "1 to 8 channels"),
        (125, ["eeg"], "not 'eeg'"),
        (125, ["radar_i", "ecg", "radar_q"], "radar_i followed by radar_q"),
    ],
)
def test_refuses_what_it_cannot_use(rate_hz, kinds, message):
    with pytest.raises(ValueError, match=message):
        FusionUkf(rate_hz, kinds)

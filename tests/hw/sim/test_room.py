from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import signal

from hw.sim.company import Carer, Partner, Pet
from hw.sim.movers import MoverKind, random_mover
from hw.sim.night import Night
from hw.sim.room import Curtain, SteadyFan, SwingingFan
from hw.sim.sleepers import random_sleeper
from hw.sim.timeline import Segment

KINDS = get_args(MoverKind)


def empty_room(*movers, seconds=240):
    return Night(1, [Segment("empty", seconds)], room=movers, carrier_ghz=2.4, radio_noise=0)


def loudest_hz(samples, rate_hz, above_hz=0.1):
    hz, power = signal.welch(samples, rate_hz, nperseg=int(40 * rate_hz), axis=0)
    return hz[(power.reshape(len(hz), -1).sum(axis=1) * (hz > above_hz)).argmax()]


@pytest.mark.parametrize("kind", KINDS)
def test_a_mover_depends_on_its_seed_and_not_on_the_cut(kind):
    whole, cut, other = (empty_room(random_mover(kind, seed)) for seed in (1, 1, 2))
    np.testing.assert_array_equal(cut.radar(15_000, 900), whole.radar(0, 15_900)[15_000:])
    assert not np.array_equal(whole.radar(15_000, 900), other.radar(15_000, 900))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("sensor", "rate_hz"), [("radar", 125), ("radio", 10)])
def test_both_sensors_see_a_mover_move_only_within_its_spans(kind, sensor, rate_hz):
    mover = replace(random_mover(kind, 1), spans_s=((20, 60),))
    added = np.subtract(
        *(getattr(night, sensor)(0, 80 * rate_hz) for night in (empty_room(mover), empty_room()))
    )
    before, during, _, after = np.ptp(np.split(added, 4), axis=1).max(axis=1)
    assert during > 4 * max(before, after)


def test_a_swinging_fan_repeats_exactly_and_its_blades_follow_the_swing():
    fan = SwingingFan(period_s=8, travel_m=0.06, blade_hz=30, fade=0.6)
    t = np.arange(0, 80, 1 / 500)
    ((strength, distance_m),) = empty_room(fan).room.echoes(t)
    assert np.ptp(distance_m) == pytest.approx(0.06, rel=0.05)
    np.testing.assert_allclose(distance_m[4000:], distance_m[:-4000], atol=1e-9)
    assert loudest_hz(strength, 500, above_hz=5) == pytest.approx(30, abs=0.1)
    tenths = strength.reshape(-1, 50)
    assert np.corrcoef(tenths.mean(axis=1), tenths.std(axis=1))[0, 1] > 0.9


def test_a_fan_eases_to_a_stop_and_starts_again_from_there():
    night = empty_room(SwingingFan(spans_s=((0, 31), (50, 54), (70, 200))))
    ((_, distance_m),) = night.room.echoes(np.arange(0, 240, 0.01))
    assert np.abs(np.diff(distance_m, 2)).max() < 2e-6


def test_the_radio_aliases_a_steady_fan_into_the_breathing_band():
    amplitudes = empty_room(SteadyFan(blade_hz=20.3, slip_turns=0)).radio(0, 2400)
    assert loudest_hz(amplitudes, 10) == pytest.approx(0.3, abs=0.03)


def test_a_curtain_swings_at_its_own_frequency_and_in_gusts():
    def swing_m(gustiness):
        curtain = Curtain(swing_hz=0.5, damping=0.1, swing_m=4e-3, gustiness=gustiness, flutter=0)
        return empty_room(curtain, seconds=2400).room.echoes(np.arange(0, 2400, 0.1))[0][1]

    even_m, gusty_m = swing_m(0), swing_m(0.8)
    assert loudest_hz(gusty_m, 10) == pytest.approx(0.5, abs=0.05)
    assert gusty_m.std() == pytest.approx(4e-3, rel=0.1)
    even, gusty = (x.reshape(-1, 150).std(axis=1).std() for x in (even_m, gusty_m))
    assert gusty > 1.5 * even


@pytest.mark.parametrize("mover", [Partner(breathing_rate=11), Pet(breathing_rate=33)], ids=type)
def test_company_breathes_at_its_own_rate_and_share_of_the_echo(mover):
    night = empty_room(replace(mover, still_s=1e9))
    assert 60 * loudest_hz(night.radar(0, 30_000), 125) == pytest.approx(
        mover.breathing_rate, abs=1.5
    )
    ((strength, _),) = night.room.echoes(np.array([100.0]))
    assert strength == pytest.approx(mover.echo * night.body.posture_echoes.min())


def test_loud_company_does_not_clip_a_random_sleepers_radar():
    sleeper = replace(random_sleeper(1, carrier_ghz=24), echo_counts=1500)
    samples = sleeper.night(60, room=[Carer(echo=2)]).radar(0, 7500)
    assert 0 < samples.min() < samples.max() < 4095


def test_a_partner_follows_a_timeline_of_their_own():
    body = Partner(timeline=(Segment("sleep", 60), Segment("pause", 20)), heart_rate=90).body(240)
    assert [body.activity(t) for t in (30, 70, 100)] == ["sleep", "pause", "empty"]
    assert body.heart_rate(50) == pytest.approx(90, rel=0.06)


def test_a_carer_walks_in_is_never_still_and_leaves():
    carer = Carer(spans_s=((20, 140),))
    doing = [carer.body(240).activity(t) for t in (19, 21, 139, 141)]
    assert doing == ["empty", "enter", "leave", "empty"]
    (_, arms_m), (_, trunk_m) = empty_room(carer).room.echoes(np.arange(30, 130, 0.1))
    assert np.ptp(trunk_m.reshape(-1, 100), axis=1).min() > 5e-3
    assert np.ptp(arms_m - trunk_m) > 0.1


@pytest.mark.parametrize(
    "bad", [{"echo": -1}, {"spans_s": ((5, 5),)}, {"spans_s": ((0, 9), (8, 20))}], ids=str
)
def test_a_bad_mover_is_refused(bad):
    with pytest.raises(ValueError, match="must"):
        Curtain(**bad)

"""Two people in view of the default radar method."""

from dataclasses import replace

import numpy as np
import pytest

from cyfilters.radar.auto import RadarTracker
from cyfilters.tracker import Interference, Presence
from hw.sim.company import Partner
from hw.sim.sleepers import random_sleeper
from hw.sim.timeline import Segment
from tests.tracking import assert_null, errors, track

SECOND = 125


def night_of(seed, carrier_ghz, timeline, **partner):
    drawn = random_sleeper(seed, "sinus", carrier_ghz)
    person = replace(drawn.person, uneven_breathing=0.2, breath_depth_m=4e-3)
    sleeper = replace(drawn, person=person, heart_rate=60, breathing_rate=15)
    other = Partner(seed=seed, person=person, heart_rate=80, breathing_rate=18.5, still_s=1e9)
    night = sleeper.night(timeline, room=[replace(other, **partner)])
    return night, track(RadarTracker(SECOND), night.radar(0, round(night.duration_s) * SECOND))


def warned(reports):
    return reports["interference"] == Interference.DISTURBED


@pytest.mark.parametrize("carrier_ghz", [2.4, 24])
def test_a_close_partner_brings_a_warning_and_no_rate_of_theirs(carrier_ghz):
    nights, wrong = [], []
    for seed in range(6):
        night, reports = night_of(seed, carrier_ghz, 180, echo=0.85)
        nights.append(reports)
        assert not np.isin(reports["presence"], [Presence.EMPTY, Presence.PAUSED]).any()
        wrong.append(
            (np.abs(errors(reports, night, "heart_rate", 60)) > 5)
            | (np.abs(errors(reports, night, "breathing_rate", 60)) > 2)
        )
    nights = np.array(nights)
    assert warned(nights[:, 120:]).mean() > 0.4
    assert_null(nights[warned(nights)])
    # Two short arcs that happen to lie along one line look like one body's.
    assert np.sum(np.any(wrong, axis=1)) <= 1


@pytest.mark.parametrize("carrier_ghz", [2.4, 24])
def test_a_far_partner_leaves_the_breathing_rate(carrier_ghz):
    right = []
    for seed in range(4):
        night, reports = night_of(seed, carrier_ghz, 150, echo=0.15)
        right.append(np.abs(errors(reports, night, "breathing_rate", 40)) < 2)
    assert np.mean(right) > 0.85


def test_the_warning_outlasts_a_turn():
    timeline = [Segment("sleep", 150), Segment("turn", 5), Segment("sleep", 60)]
    _, reports = night_of(0, 2.4, timeline, echo=0.85)
    assert warned(reports[140:]).all()


def test_the_rates_return_when_the_partner_has_left():
    night, reports = night_of(0, 2.4, 420, echo=0.85, spans_s=((0, 150),))
    assert warned(reports[130:140]).all()
    assert not warned(reports[340:]).any()
    assert np.mean(np.abs(errors(reports, night, "breathing_rate", 340)) < 2) > 0.9


def test_sleepers_on_their_own_bring_no_warning():
    for seed in range(12):
        samples = random_sleeper(seed).night(150).radar(0, 150 * SECOND)
        assert not warned(track(RadarTracker(SECOND), samples)).any(), seed

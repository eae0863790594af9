"""Variability and intervals as the monitor puts them in the reading."""

from itertools import groupby

import numpy as np
import pytest

from cyfilters.tracker import Presence
from firmware.monitor.monitor import Monitor
from firmware.monitor.pipeline import Estimate, Rate
from tests.beats import analyse, beats, end_to_end

BEATS = beats(300)
UNEVEN = end_to_end(np.tile([700, 1300], 150))


def sensor(t, delay_s=2, offset_ms=0):
    due = BEATS[np.ceil(BEATS[:, 0] + delay_s) == t]
    return Estimate(Rate(60, 1), intervals=tuple((s, ms + offset_ms) for s, ms in due.tolist()))


def readings(estimates_at):
    monitor = Monitor()
    return [monitor.update(t, estimates_at(t)) for t in range(1, 300)]


def measures(reading):
    return reading.rmssd_ms, reading.sdnn_ms, reading.lf_hf


def test_the_reading_carries_the_analysers_figures():
    all_readings = readings(lambda t: [sensor(t)])
    expected = analyse(BEATS[BEATS[:, 0] <= 297])[-1][["rmssd_ms", "sdnn_ms", "lf_hf"]].item()
    assert measures(all_readings[-1]) == pytest.approx(expected, rel=0.005)
    assert measures(all_readings[25]) == (None, None, None)


@pytest.mark.parametrize(
    ("outage", "grace_s"),
    [(Estimate(), 0), (Estimate(Rate(60, 1), fault=True), 0), (Estimate(Rate(60, 1)), 9)],
    ids=["no heart rate", "fault", "no intervals"],
)
def test_nothing_is_stale(outage, grace_s):
    result = readings(lambda t: [outage if 150 < t <= 170 else sensor(t)])
    assert None not in measures(result[149]) + measures(result[-1])
    assert {measures(r) for r in result[150 + grace_s : 170]} == {(None, None, None)}


def test_sensors_that_contradict_each_other_give_no_variability():
    result = readings(lambda t: [sensor(t), Estimate(Rate(90, 1))])
    assert None not in measures(readings(lambda t: [sensor(t), Estimate(Rate(60, 1))])[-1])
    assert {(r.heart_rate, *measures(r)) for r in result} == {(None,) * 4}


def test_one_sensor_gives_the_intervals_and_the_other_stands_in():
    def estimates(t):
        is_out = 100 < t < 200 and t % 10 < 5  # a loose electrode
        return [Estimate() if is_out else sensor(t, 1), sensor(t, 4, offset_ms=5)]

    result = readings(estimates)
    given = np.array([interval for reading in result for interval in reading.intervals])
    assert np.diff(given[:, 0]).min() > 0.5
    is_radar = given[:, 1] - np.interp(given[:, 0], *BEATS.T) > 2.5
    assert [key for key, _ in groupby(is_radar)] == [False, True, False]
    assert all(reading.rmssd_ms for reading in result[40:])


def test_the_better_sensor_takes_over_as_soon_as_it_has_settled():
    result = readings(lambda t: [sensor(t) if t > 10 else Estimate(), sensor(t, offset_ms=5)])
    for reading, offset_ms in (result[8], 5), (result[11], 0):
        end_s, ms = reading.intervals[0]
        assert ms - np.interp(end_s, *BEATS.T) == pytest.approx(offset_ms, abs=0.2)


def uneven(t):
    due = UNEVEN[np.ceil(UNEVEN[:, 0]) == t]
    return Estimate(Rate(60, 1), intervals=tuple(map(tuple, due.tolist())))


def test_the_rhythm_needs_beats_and_goes_with_them():
    result = readings(lambda t: [sensor(t) if t < 150 else Estimate()])
    assert [key for key, _ in groupby(r.rhythm for r in result)] == [None, "regular", None]
    assert result[150 + 45].rhythm is None


def test_an_irregular_pulse_has_a_rate_and_intervals_but_no_variability():
    result = readings(lambda t: [uneven(t)])[40:]
    assert {(r.heart_rate, r.rhythm, *measures(r)) for r in result} == {
        (60, "irregular", None, None, None)
    }
    assert sum(len(r.intervals) for r in result) > 250


def test_the_better_sensors_irregular_pulse_is_not_hidden_by_the_other():
    result = readings(lambda t: [uneven(t), sensor(t)])[40:]
    assert {(r.rhythm, *measures(r)) for r in result} == {("irregular", None, None, None)}


@pytest.mark.parametrize("end", [Estimate(fault=True), Estimate(presence=Presence.EMPTY)])
def test_an_empty_bed_or_a_fault_has_no_rhythm(end):
    result = readings(lambda t: [uneven(t) if t <= 100 else end])
    assert result[99].rhythm == "irregular"
    assert {r.rhythm for r in result[100:]} == {None}

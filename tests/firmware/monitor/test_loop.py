import numpy as np
import pytest

from firmware.monitor.loop import run_loop
from firmware.monitor.monitor import Monitor
from firmware.monitor.pipeline import Pipeline
from firmware.monitor.sensors import SENSORS, make_tracker
from tests.helpers import sleeper


class ArraySource:
    def __init__(self, samples, block_rows):
        self._blocks = (samples[k : k + block_rows] for k in range(0, len(samples), block_rows))

    def read(self):
        return next(self._blocks, None)


def radar(samples, block_rows, rate_hz=125, method="auto"):
    return ArraySource(samples, block_rows), Pipeline(make_tracker("radar", method, rate_hz))


def readings_from(*sensors):
    readings = []
    assert run_loop(sensors, Monitor(), [readings.append]) == len(readings)
    return readings


@pytest.mark.parametrize("method", SENSORS["radar"].methods)
def test_readings_do_not_depend_on_block_size(method):
    samples = sleeper(150)  # in one block, more than the pipeline's buffer holds
    whole = readings_from(radar(samples, len(samples), method=method))
    assert [reading.t for reading in whole] == list(range(1, 151))
    assert whole[-1].state == "tracking"
    assert any(reading.heart_rate for reading in whole)
    assert whole[-1].breathing_rate
    for block_rows in (1, 77):
        assert readings_from(radar(samples, block_rows, method=method)) == whole


def test_a_dead_sensor_at_another_rate_does_not_disturb_a_working_one():
    samples, dead = sleeper(60), np.full((700, 2), np.nan)
    both = readings_from(radar(dead, 33, rate_hz=10), radar(samples, 500))
    assert both[-1].heart_rate
    assert both[-1].breathing_rate
    assert both == readings_from(radar(samples, 500))


def test_the_loop_stops_when_asked():
    readings = []
    run_loop([radar(sleeper(9), 25)], Monitor(), [readings.append], lambda: len(readings) == 3)
    assert len(readings) == 3

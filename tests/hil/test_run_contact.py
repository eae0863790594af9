"""`bedside run` in real time, with contact channels and the radar on one emulated AD7888."""

import numpy as np
import pytest

from hw.emulators.ad7888 import EmulatedAdc
from hw.sim.synthesiser import Synthesiser
from tests.helpers import BREATHING_RATE, HEART_RATE, PATIENCE_S, sleeper, wait_for

CONFIG = """
version = 1
mqtt.url = "{url}"
radar = {{ i_input = 2, q_input = 7 }}
contact = {{ ecg = 5, belt = [1, 8] }}
"""


def test_contact_beside_the_radar_gives_the_intervals(mosquitto, start_bedside, tmp_path):
    seconds = PATIENCE_S + 30
    body = Synthesiser(1, seconds, HEART_RATE, BREATHING_RATE, noise=0.02)
    counts = np.column_stack([2048 + 800 * body.samples()[:, [0, 4, 5]], sleeper(seconds)])
    (config := tmp_path / "bedside.toml").write_text(CONFIG.format(url=mosquitto.url))
    subscriber = mosquitto.subscribe()

    def latest_intervals_are_the_ecgs():
        intervals = [interval for r in subscriber.readings() for interval in r["intervals"]][-8:]
        true_ms = 1000 * np.diff(body.beat_times_s)
        errors_ms = [abs(ms - np.interp(s, body.beat_times_s[1:], true_ms)) for s, ms in intervals]
        return len(errors_ms) == 8 and np.median(errors_ms) < 4

    with EmulatedAdc(counts, inputs=(5, 1, 8, 2, 7)) as adc:
        process = start_bedside("run", "--config", config, env=adc.environment())
        wait_for(latest_intervals_are_the_ecgs, "the ECG's intervals")
        process.terminate()
        assert process.wait(PATIENCE_S) == 0
        assert adc.refusals == 0
    rates = [reading["heart_rate"] for reading in subscriber.readings() if reading["heart_rate"]]
    assert rates[-1] == pytest.approx(HEART_RATE, abs=3)

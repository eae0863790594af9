import edfio
import numpy as np
import pytest

from hw.sim.synthesiser import Synthesiser
from tests.helpers import (
    BREATHING_RATE,
    HEART_RATE,
    assert_tracks_the_sleeper,
    bedside,
    readings_of,
    refusal_of,
    sleeper,
)

BODY = Synthesiser(1, 130, HEART_RATE, BREATHING_RATE)


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    signals = [
        edfio.EdfSignal(BODY.samples(rate_hz)[:, column], rate_hz, label=label)
        for label, column, rate_hz in [("Thorax", 4, 10), ("Pleth", 1, 64), ("ECG", 0, 256)]
    ]
    edfio.Edf(signals).write(path := tmp_path_factory.mktemp("edf") / "night.edf")
    return path


def replay(file, *flags):
    return bedside("replay", file, "--sensor", "contact", "--format", "jsonl", *flags)


@pytest.mark.parametrize("flags", [[], ["--channels", "pleth,thorax"]])
def test_mixed_rates_give_rates_and_variability(edf, flags):
    readings = readings_of(replay(edf, *flags))
    assert len(readings) == 130
    assert_tracks_the_sleeper(readings[-1])
    true_ms = 1000 * np.diff(BODY.beat_times_s)
    assert readings[-1]["rmssd_ms"] == pytest.approx(np.diff(true_ms).std(), rel=0.25)
    assert readings[-1]["sdnn_ms"] == pytest.approx(true_ms.std(), rel=0.25)


def test_the_channels_left_out_are_not_used(edf):
    last = readings_of(replay(edf, "--channels", "Thorax"))[-1]
    assert last["heart_rate"] is last["rmssd_ms"] is None
    assert last["breathing_rate"] == pytest.approx(BREATHING_RATE, abs=2)


def test_the_radar_as_a_channel_of_the_ukf(tmp_path):
    table = np.column_stack([sleeper(200), np.zeros(200 * 125)])
    np.savetxt(path := tmp_path / "a.csv", table, "%g", ",", header="i,q,ecg", comments="")
    last = readings_of(replay(path, "--rate", 125, "--method", "ukf"))[-1]
    assert last["breathing_rate"] == pytest.approx(BREATHING_RATE, abs=2)
    assert readings_of(replay(path, "--rate", 125))[-1]["state"] == "fault"


def test_refusals(edf, recording):
    assert "it has 'Thorax' (10 Hz), 'Pleth'" in refusal_of(replay(edf, "--channels", "II"))
    assert "--rate is for CSV" in refusal_of(replay(edf, "--rate", 100))
    assert "it has 'i' (125 Hz), 'q'" in refusal_of(replay(recording))
    assert "--sensor contact" in refusal_of(bedside("replay", edf, "--sensor", "radar"))
    done = bedside("replay", recording, "--sensor", "radar", "--channels", "i")
    assert "i and q must have one channel each" in refusal_of(done)

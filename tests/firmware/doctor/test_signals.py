import numpy as np
import pytest

from firmware.doctor import signals
from hw.sim.night import Night
from hw.sim.timeline import Segment
from tests.helpers import sleeper

I, Q = sleeper(10).T  # noqa: E741
NOISE = np.rint(np.random.default_rng(1).normal(0, 1, len(I)))


def complaints(findings):
    return [f"{f.verdict} {f.check}: {f.text}" for f in findings if f.verdict != "ok"]


@pytest.mark.parametrize("carrier_ghz", [2.4, 24])
@pytest.mark.parametrize("seed", range(8))
def test_a_sound_radar_never_fails(seed, carrier_ghz):
    night = Night(seed, [Segment("sleep", 10, 66, 14)], carrier_ghz=carrier_ghz)
    assert not complaints(signals.judge_radar((1, 2), *night.radar(0, 1250).T))


@pytest.mark.parametrize(
    ("i", "q", "expected"),
    [
        (I, 0 * Q, "FAIL radar Q: AIN6 reads 0"),
        (0 * I + 4095, Q, "FAIL radar I: AIN3 is at full scale"),
        (I, 0 * Q + 1234, "FAIL radar Q: AIN6 is stuck at 1234"),
        (np.clip(I + 1500, 0, 4095), Q, "saturates in"),
        (np.minimum(I, np.median(I)), Q, "the amplifier clips"),
        (I, I + NOISE, "FAIL I and Q: both carry one signal"),
        (I, 2048 + NOISE, "warn I and Q: Q carries only noise"),
        (I / 10 + NOISE, Q, "bias it to mid-scale"),
        (2048 + I / 40 + NOISE, 2048 + Q / 40 + NOISE, "weak for a heart rate"),
    ],
)
def test_each_fault_of_the_radar_is_named_alone(i, q, expected):
    (complaint,) = complaints(signals.judge_radar((3, 6), i, q))
    assert expected in complaint


def test_an_empty_bed_is_neither_a_pass_nor_a_failure():
    i, q = Night(1, [Segment("empty", 10)]).radar(0, 1250).T
    pair, level = complaints(signals.judge_radar((1, 2), i, q))
    assert pair.startswith("warn I and Q: too little moves")
    assert level.startswith("warn radar level: nothing moves")


def test_a_contact_channel_with_only_noise_gets_a_warning():
    assert signals.judge_contact("belt", 3, I).verdict == "ok"
    assert "only noise" in signals.judge_contact("belt", 3, 2048 + NOISE).text


def test_an_unused_input_is_named_if_it_is_overdriven_or_may_be_the_missing_one():
    unused = {3: I, 4: 0 * I, 5: 0 * I + 4095}
    pins = [f.text[:4] for f in signals.judge_unused(unused, is_one_missing=True)]
    assert pins == ["AIN3", "AIN5"]
    assert [f.text[:4] for f in signals.judge_unused(unused, is_one_missing=False)] == ["AIN5"]


@pytest.mark.parametrize(
    ("amplitude", "verdict"),
    [(0, "FAIL"), (0.001, "FAIL"), (0.01, "warn"), (0.2, "ok"), (0.8, "warn")],
)
def test_the_carriers_level(amplitude, verdict):
    assert signals.judge_carrier(np.full(10, amplitude)).verdict == verdict

"""Each wiring mistake gets its own advice. tests/hil/test_real_bench.py makes them on the chips."""

from contextlib import ExitStack, closing

import numpy as np
import pytest

from firmware.rig.bench import BenchError
from firmware.rig.real import agent
from firmware.rig.real.config import DeviceTable
from firmware.rig.real.device import Device
from firmware.rig.real.loopback import PATTERN, Wiring, diagnose
from firmware.rig.real.messages import Pause, Run
from firmware.rig.real.self_tests import diagnose_cable

A, B = (1, 0), (0, 1)


def problems(inputs, offset=0, noise=1):
    """`inputs` gives each ADC input's gains from the two outputs."""
    means = np.full((len(PATTERN), 8), float(offset))
    for pin, gains in inputs.items():
        means[:, pin - 1] += np.dot(PATTERN, gains)
    return list(diagnose(Wiring.fit(means.clip(0, 4095), np.full_like(means, noise)), (1, 2)))


def test_small_errors_and_an_open_input_that_follows_its_neighbour_pass():
    assert problems({1: (0.99, 0), 2: (0.005, 0.99), 3: B}, offset=25) == []


@pytest.mark.parametrize(
    ("wiring", "advice"),
    [
        ({"inputs": {1: B, 2: A}}, "set device.inputs = [2, 1]"),
        ({"inputs": {1: A, 5: B}}, "Output B arrives at AIN5"),
        ({"inputs": {2: B}}, "Output A arrives nowhere"),
        ({"inputs": {}}, "Nothing arrives"),
        ({"inputs": {}, "offset": 4095}, "external_reference"),
        ({"inputs": {1: (3.3 / 2.5, 0), 2: B}}, "AIN1 has a gain of 1.32"),
        ({"inputs": {1: A, 2: (0, 2)}}, "AIN2 clips"),
        ({"inputs": {1: (0.9, 0.1), 2: B}}, "AIN1 also follows output B (10%)"),
    ],
)
def test_one_mistake_gets_one_piece_of_advice(wiring, advice):
    (problem,) = problems(**wiring)
    assert advice in problem


def test_every_mistake_is_named_at_once():
    found = problems({1: A, 2: B}, offset=-90, noise=9)
    assert [problem.partition(":")[0] for problem in found] == [
        f"AIN{pin} has {what}"
        for pin in (1, 2)
        for what in ("an offset of -90 counts", "9 counts of noise")
    ]


@pytest.mark.parametrize(
    ("low", "high", "advice"),
    [
        (0.001, 0.001, "does not hear"),
        (0.01, 0.03, "raise rf.tx_gain_db or device.rx_gain_db by 20 dB"),
        (0.316, 0.8, "lower rf.tx_gain_db or device.rx_gain_db by 10 dB"),
        (0.15, 0.39, "arrives 2.60 times as strong"),
        (1.0, 1.0, "overloaded"),
    ],
)
def test_a_wrong_carrier_gets_advice(low, high, advice):
    assert advice in diagnose_cable(low, high)


def test_nothing_is_played_beside_a_running_service(monkeypatch, tmp_path):
    monkeypatch.setattr(agent, "SERVICE_CGROUP", tmp_path)
    with ExitStack() as stack:
        assert "systemctl stop bedside" in agent.Agent(stack).answer(Run("")).error


def test_a_device_that_cannot_be_reached_is_quoted():
    table = DeviceTable(shell=("sh", "-c", "echo Permission denied >&2"), python="python3")
    with closing(Device(table)) as device, pytest.raises(BenchError, match="Permission denied"):
        device.ask(Pause(False))

"""The emulated bench, with the real firmware and with firmware that has a bug put in."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmware.rig.emulated.bench import BEDSIDE, EmulatedBench
from firmware.rig.runner import run_suite
from tests.firmware.rig.scenarios import write_scenario

QUIET = SimpleNamespace(playing=lambda *_: None, finished=lambda _: None)
BROKEN = Path(__file__).with_name("broken_firmware.py")


def play(scenario, command=BEDSIDE):
    (result,) = run_suite(EmulatedBench(command), [scenario], QUIET).scenarios
    assert result.error is None
    return result


@pytest.fixture
def nap(tmp_path):
    stretches = ("sleep", 60, "heart_rate = 66"), ("leave", 8), ("empty", 45)
    return write_scenario(tmp_path / "nap.toml", *stretches)


def test_the_firmware_passes_where_the_broken_ones_fail(nap):
    result = play(nap)
    assert result.failures == ()
    assert [round(point.time_s) for point in result.published][:112] == list(range(1, 113))
    assert result.lost_samples == 0


@pytest.mark.parametrize(
    ("bug", "checks"),
    [
        ("slow_sampling", {"sample rate error", "heart rate bias", "breathing rate bias"}),
        ("frozen_reading", {"heart rate frozen", "breathing rate frozen"}),
        ("rate_for_an_empty_bed", {"numbers from an empty bed"}),
        ("missing_key", {"malformed messages"}),
        ("silence", {"silence", "heart rate coverage"}),
        ("crash", {"silence"}),
    ],
)
def test_a_bug_is_caught(nap, bug, checks):
    result = play(nap, (sys.executable, BROKEN, bug))
    assert result.verdict == "fail"
    assert {failure.name for failure in result.failures} >= checks
    assert ("out of memory" in result.device_log) == (bug == "crash")


def test_every_fault_reaches_the_device(tmp_path):
    """A fault that did nothing would be survived too."""
    signs = {
        "adc_absent": "fault",
        "adc_stuck": "fault",
        "bus_stuck": "fault",
        "bus_noise": "fault",
        "cpu_starvation": "fault",
        "process_pause": None,
        "broker_loss": None,
    }
    entries = [f'{{ kind = "{k}", at_s = {20 * n}, seconds = 10 }}' for n, k in enumerate(signs, 1)]
    settings = f"faults = [{', '.join(entries)}]"
    result = play(write_scenario(tmp_path / "all.toml", ("sleep", 210), settings=settings))
    assert result.failures == ()
    assert [fault.kind for fault in result.faults] == list(signs)
    for fault in result.faults:
        states = {p.state for p in result.published if fault.end_s - 3 < p.time_s < fault.end_s}
        assert states == set(filter(None, [signs[fault.kind]])), fault.kind


def test_a_recording_is_judged_by_the_rates_in_its_timeline(tmp_path, recording):
    def failures(heart_rate):
        stretch = "sleep", 60, f"heart_rate = {heart_rate}", "breathing_rate = 14"
        settings = f'recording = "{recording}"\ntolerances.bias_percent = 5'
        result = play(write_scenario(tmp_path / "r.toml", stretch, settings=settings))
        return {failure.name for failure in result.failures}

    assert failures(66) == set()
    assert failures(75) == {"heart rate error", "heart rate bias"}

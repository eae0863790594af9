"""Stored recordings, scenarios and settings, through the commands that open them."""

import gzip
import tomllib

import msgspec
import pytest

from firmware.config.device import load_config
from firmware.rig.real.config import load_bench_config
from firmware.rig.scenarios.loader import load_scenario
from tests.helpers import BREATHING_RATE, FORMAT_1, bedside, readings_of


def replay(path, sensor):
    return readings_of(bedside("replay", path, "--sensor", sensor, "--format", "jsonl"))


def assert_holds(loaded, written):
    """Whatever a later release adds, each value that was written is there."""
    if isinstance(written, dict):
        for key, value in written.items():
            assert_holds(loaded[key], value)
    elif isinstance(written, list):
        for pair in zip(loaded, written, strict=True):
            assert_holds(*pair)
    else:
        assert loaded == written


def assert_read_whole(settings, path):
    written = tomllib.loads(path.read_text())
    assert written["version"] == 1
    assert_holds(msgspec.to_builtins(settings), written)


def test_no_value_of_the_config_is_lost(stored):
    assert_read_whole(load_config(path := stored / "bedside.toml"), path)


def test_no_value_of_the_bench_file_is_lost():
    assert_read_whole(load_bench_config(path := FORMAT_1 / "bench.toml"), path)


def test_scenarios_are_listed_and_no_value_is_lost(stored):
    paths = sorted(stored.glob("scenario*.toml"))
    done = bedside("rig", "--list", *paths)
    assert len(done.stdout.splitlines()) == len(paths) >= 2, done.stderr
    for path in paths:
        scenario = load_scenario(path).file
        assert scenario.description in done.stdout
        assert_read_whole(scenario, path)


def test_a_gzipped_recording_gives_every_second_and_its_sleepers_rates(stored):
    scenario = tomllib.loads((stored / "scenario-recording.toml").read_text())
    path, (sleeper,) = stored / scenario["recording"], scenario["timeline"]
    readings = replay(path, "radar")
    rows = gzip.decompress(path.read_bytes()).count(b"\n") - 2
    assert len(readings) == rows // 125
    assert readings[-1]["heart_rate"] == pytest.approx(sleeper["heart_rate"], abs=5)
    assert readings[-1]["breathing_rate"] == pytest.approx(sleeper["breathing_rate"], abs=2)


def test_the_radios_recording_gives_its_sleepers_rate():
    readings = replay(FORMAT_1 / "night.rf.csv.gz", "rf")
    assert len(readings) == 35
    assert readings[-1]["breathing_rate"] == pytest.approx(BREATHING_RATE, abs=2)


def test_a_scenario_plays_its_recording_and_passes(stored):
    done = bedside("rig", stored / "scenario-recording.toml")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "scenario-recording" in done.stdout

"""The arm64 wheel under qemu-user, on the image's Python and NumPy: make test-arm64."""

import json
import shutil
from pathlib import Path

import filterpy
import numpy as np
import pytest

from firmware.monitor.sensors import SENSORS
from hw.sim.night import Night
from hw.sim.synthesiser import Synthesiser
from systemd.image.debian import debian
from systemd.image.emulation import run_inside
from systemd.image.tools import BUILD, empty_folder
from systemd.image.wheel import build_wheel, dependency_wheels, fetch_wheels, unpack_wheels
from systemd.layout import PROJECT
from tests.helpers import bedside, readings_of

FOLDER = BUILD / "site"
TEST_TOOLS = ["pytest", "hypothesis", "scipy<1.16"]  # later ones need a newer NumPy
SECONDS = 300
# One step in the last digit that a reading shows
STEPS = {"intervals": 0.1, "rmssd_ms": 0.1, "sdnn_ms": 0.1}
STEP = 0.01
# The radar's comes from 64 draws in single precision, and a fused multiply-add can move one.
OTHER_SD_SHARE = 0.01


@pytest.fixture(scope="module")
def arm64():
    """Runs a line of shell in the emulated system, in FOLDER."""
    tools = [w for w in fetch_wheels("test-tools", TEST_TOOLS) if not w.name.startswith("numpy")]
    unpack_wheels([build_wheel(), *dependency_wheels(), *tools], empty_folder(FOLDER))
    for package in (PROJECT / "tests", Path(filterpy.__file__).parent):
        shutil.copytree(package, FOLDER / package.name)
    shutil.copy(PROJECT / "pyproject.toml", FOLDER)
    (FOLDER / "tmp").mkdir()
    setting = "cd /opt && export HOME=/opt/tmp TMPDIR=/opt/tmp"
    return lambda line: run_inside(
        debian() / "root", "sh", "-c", f"{setting} && {line}", lend={FOLDER: "opt"}
    )


@pytest.fixture(scope="module")
def recordings(arm64):
    night = Night(1)
    ecg_ppg_belt = Synthesiser(1, SECONDS, 66, 14).samples(125)[:, [0, 1, 4]]
    signals = {
        "radar": ("i,q", 125, night.radar(0, SECONDS * 125)),
        "rf": ("amplitude", 10, night.radio(0, SECONDS * 10)),
        "contact": ("ecg,ppg,belt", 125, ecg_ppg_belt),
    }
    for sensor, (header, rate_hz, samples) in signals.items():
        table = np.column_stack([np.arange(len(samples)) / rate_hz, samples])
        options = {"delimiter": ",", "header": f"time_s,{header}", "comments": ""}
        np.savetxt(FOLDER / f"{sensor}.csv", table, **options)


@pytest.mark.parametrize(
    ("sensor", "method"), [(name, method) for name in SENSORS for method in SENSORS[name].methods]
)
def test_readings_agree_with_this_machine(arm64, recordings, sensor, method):
    words = f"replay {sensor}.csv --sensor {sensor} --method {method} --format jsonl"
    output = FOLDER / f"{sensor}-{method}.jsonl"
    arm64(f"python3 -m firmware {words} >{output.name}")
    theirs = [json.loads(line) for line in output.read_text().splitlines()]
    ours = readings_of(bedside(*words.split(), cwd=FOLDER))
    assert any(reading["breathing_rate"] for reading in ours)
    if sensor == "radar":
        our_sds, their_sds = (
            np.array([reading.pop("heart_rate_sd") for reading in readings], float)
            for readings in (ours, theirs)
        )
        agree = np.isclose(our_sds, their_sds, rtol=0, atol=1.001 * STEP, equal_nan=True)
        assert np.mean(~agree) <= OTHER_SD_SHARE
    for our, their in zip(ours, theirs, strict=True):
        for key, value in our.items():
            step = 1.001 * STEPS.get(key, STEP)
            if key == "intervals":
                value, their[key] = np.ravel(value), np.ravel(their[key])
            assert their[key] == pytest.approx(value, abs=step), f"{key} at {our['t']} s"


@pytest.mark.parametrize(
    "folder", sorted(path.name for path in PROJECT.glob("tests/cyfilters/[a-z]*"))
)
def test_the_filter_tests_pass(arm64, folder):
    arm64(f"python3 -m pytest -q -p no:cacheprovider tests/cyfilters/{folder}")

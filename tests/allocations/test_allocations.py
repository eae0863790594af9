"""No heap allocation after start, and a count that would show one. child.py says what counts."""

import subprocess
import sys
import sysconfig

from firmware.monitor.sensors import SENSORS
from tests.allocations.counting import HERE, count_in_filters, count_in_sampler
from tests.helpers import ROOT
from tests.native import build_library


def test_no_filter_allocates_through_faults_and_relearning(tmp_path):
    found = count_in_filters(tmp_path)
    assert {name: one["allocations"] for name, one in found.items()} == dict.fromkeys(found, 0)
    methods = [f"{name} {method}" for name, sensor in SENSORS.items() for method in sensor.methods]
    assert [method for method in methods if not found[method]["recovered"]] == []


def test_one_allocation_planted_in_a_filter_is_counted(tmp_path):
    source = tmp_path / "planted_filter.c"
    cython = [sys.executable, "-m", "cython", "--module-name", source.stem, "-I", ROOT]
    subprocess.run([*cython, HERE / "planted_filter.pyx", "-o", source], check=True)
    build_library(source, tmp_path, "-fno-builtin", "-I", sysconfig.get_path("include"))
    found = count_in_filters(tmp_path, "planted")
    assert found["CallsMalloc"]["allocations"] == 1
    assert found["MakesAnObject"]["allocations"] >= 1


def test_the_sampler_does_not_allocate_through_faults_and_overruns(tmp_path):
    found = count_in_sampler(tmp_path)
    assert found["allocations"] == 0
    assert found["losses"]["failed"] > 0
    assert found["losses"]["overrun"] > 0


def test_an_allocation_planted_in_the_sampler_is_counted(tmp_path):
    plant = build_library(HERE / "planted_sleep.c", tmp_path)
    assert count_in_sampler(tmp_path, plant, faults=())["allocations"] > 0

import os
import subprocess
import sys

import pytest

from firmware.config.radio import RadioConfig
from firmware.doctor import radio
from hw.b210 import supervisor
from hw.emulators.b210 import BOARD_VARIABLE, FakeRadio, RadioFault


def debians_python_can_run_the_radio():
    script = f"import numpy, sys; assert sys.version_info[:2] == {sys.version_info[:2]}"
    python = supervisor.DEBIAN_PYTHON
    command = [python, "-I", "-c", script]
    return os.path.exists(python) and not subprocess.run(command, capture_output=True).returncode


@pytest.fixture(params=["our Python", "Debian's Python"])
def examine(request, monkeypatch):
    """The radio's process runs under whichever Python has UHD."""
    is_ours = request.param == "our Python"
    if is_ours:
        monkeypatch.setattr(supervisor, "DEBIAN_PYTHON", "/bin/false")
    elif not debians_python_can_run_the_radio():
        pytest.skip("Debian's Python lacks NumPy, which python3-uhd brings, or is another version")

    def examine(amplitude, fault=RadioFault.NONE, role="both"):
        with FakeRadio([amplitude]) as fake:
            fake.fault = fault
            for name in ("PYTHONPATH", BOARD_VARIABLE):
                monkeypatch.setenv(name, fake.environment()[name])
            if is_ours:
                monkeypatch.syspath_prepend(fake.module_folder)
            findings = radio.check_radio(RadioConfig(region="eu", role=role).settings(), 1)
            return [" ".join(finding) for finding in findings]

    return examine


def test_a_radio_that_never_opens_does_not_hold_the_doctor(examine, monkeypatch):
    monkeypatch.setattr(radio, "LONGEST_START_S", 0.5)
    assert examine(0.2, RadioFault.HUNG) == [f"FAIL radio B210: {radio.NEVER_OPENED}"]


def test_an_overloaded_receiver_fails(examine):
    assert examine(0.99)[-1].startswith("FAIL radio level the receiver is overloaded")


def test_a_lone_transmitter_has_no_level(examine):
    findings = examine(0.2, role="transmitter")
    assert findings[0] == "ok radio the B210 transmits at 869.85 MHz"
    assert not any("level" in finding for finding in findings)

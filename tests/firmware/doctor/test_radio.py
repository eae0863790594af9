import pytest

from firmware.config.radio import RadioConfig
from firmware.doctor import radio
from hw.emulators.b210 import BOARD_VARIABLE, FakeRadio, RadioFault


@pytest.fixture
def examine(monkeypatch):
    def examine(amplitude, fault=RadioFault.NONE, role="both"):
        with FakeRadio([amplitude]) as fake:
            fake.fault = fault
            for name in ("PYTHONPATH", BOARD_VARIABLE):
                monkeypatch.setenv(name, fake.environment()[name])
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

import pytest

from firmware.config.device import Config
from firmware.config.panel import PanelConfig
from firmware.config.radio import RadioConfig
from firmware.service.locks import is_panel_locked, is_radio_locked, lock_hardware


def config(serial="", led_pin=17):
    return Config(version=1, rf=RadioConfig(serial=serial), panel=PanelConfig(led_pin=led_pin))


@pytest.mark.parametrize(
    ("held", "wanted", "clashes"),
    [("", "", True), ("A", "", True), ("", "A", True), ("a", "A", True), ("A", "B", False)],
)
def test_radios_clash_unless_their_serials_differ(tmp_path, held, wanted, clashes):
    with lock_hardware(config(held), tmp_path):
        assert is_radio_locked(config(wanted), tmp_path) == clashes
    assert not is_radio_locked(config(wanted), tmp_path)


def test_pins_are_claimed_one_by_one_and_a_second_claim_does_not_wait(tmp_path):
    with lock_hardware(config(), tmp_path), lock_hardware(config(), tmp_path):
        assert is_panel_locked(config(), tmp_path)
        assert not is_panel_locked(config(led_pin=22), tmp_path)


def test_a_folder_that_cannot_be_made_does_not_stop_the_claimant(tmp_path):
    (tmp_path / "file").touch()
    with lock_hardware(config(), tmp_path / "file" / "state"):
        assert not is_radio_locked(config(), tmp_path / "file" / "state")

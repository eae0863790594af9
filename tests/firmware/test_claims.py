import pytest

from firmware.claims import claim, is_panel_claimed, is_radio_claimed
from firmware.config import Config
from firmware.panel.config import PanelConfig
from firmware.radio_config import RfConfig


def config(serial="", led_pin=17):
    return Config(version=1, rf=RfConfig(serial=serial), panel=PanelConfig(led_pin=led_pin))


@pytest.mark.parametrize(
    ("held", "wanted", "clashes"),
    [("", "", True), ("A", "", True), ("", "A", True), ("a", "A", True), ("A", "B", False)],
)
def test_radios_clash_unless_their_serials_differ(tmp_path, held, wanted, clashes):
    with claim(config(held), tmp_path):
        assert is_radio_claimed(config(wanted), tmp_path) == clashes
    assert not is_radio_claimed(config(wanted), tmp_path)


def test_pins_are_claimed_one_by_one_and_a_second_claim_does_not_wait(tmp_path):
    with claim(config(), tmp_path), claim(config(), tmp_path):
        assert is_panel_claimed(config(), tmp_path)
        assert not is_panel_claimed(config(led_pin=22), tmp_path)


def test_a_folder_that_cannot_be_made_does_not_stop_the_claimant(tmp_path):
    (tmp_path / "file").touch()
    with claim(config(), tmp_path / "file" / "state"):
        assert not is_radio_claimed(config(), tmp_path / "file" / "state")

import re
import socket

import pytest

from firmware.config import AdcConfig, RadarConfig, load_config
from firmware.errors import InputError
from tests.helpers import ROOT

MQTT = '[mqtt]\nurl = "mqtt://hub"\n'
MINIMAL = "version = 1\n" + MQTT


@pytest.fixture
def load(tmp_path):
    def load(text):
        path = tmp_path / "bedside.toml"
        path.write_bytes(text.encode())
        return load_config(path)

    return load


def test_the_example_shows_the_defaults():
    config = load_config(ROOT / "firmware" / "bedside.example.toml")
    assert (config.adc, config.radar) == (AdcConfig(), RadarConfig())


def test_the_device_id_defaults_to_the_host_name(load, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "room+4.example.org")
    assert load(MINIMAL).device_id == "room-4"


def test_a_byte_order_mark_and_crlf_are_fine(load):
    assert load("\ufeff" + MINIMAL.replace("\n", "\r\n")) == load(MINIMAL)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (MINIMAL + "[rader]", "unknown key 'rader'; did you mean 'radar'?"),
        (MINIMAL + "[radar]\nmetod = 1", "unknown key 'radar.metod'; did you mean 'method'?"),
        (MINIMAL + "[adc]\ni_input = 1", "'adc.i_input'; did you mean 'radar.i_input'?"),
        (MINIMAL + "[adc]\nzzz = 1", "'adc.zzz'; choose from device, external_reference"),
        (MINIMAL + "[radar]\ni_input = 9", "radar.i_input: expected int <= 8"),
        (MINIMAL + "[radar]\ni_input = 2", "radar.i_input and radar.q_input are both 2"),
        (MINIMAL + "[radar]\nmethod = 'ekg'", "radar.method: radar has no method 'ekg'; did you"),
        (MINIMAL + "[adc]\nexternal_reference = 'no'", "external_reference: expected bool, got"),
        ("adc = 3\n" + MINIMAL, "adc: expected a table, got int"),
        ("device_id = 'a/b'\n" + MINIMAL, "device_id: a device id is"),
        (MINIMAL.replace("mqtt:", "http:"), "mqtt.url: the broker's address must look like"),
        (MQTT, "the key 'version' is missing"),
        ("version = 1", "the key 'mqtt.url' is missing"),
        ("version = 2\nnew_key = 1", "version: this release reads version 1 only"),
        (MINIMAL + "what", "not valid TOML"),
    ],
)
def test_a_mistake_is_named(load, text, problem):
    with pytest.raises(InputError, match=r"bedside\.toml: .*" + re.escape(problem)):
        load(text)


def test_a_missing_file_points_to_the_example(tmp_path):
    with pytest.raises(InputError, match=r"no such file.*bedside\.example\.toml"):
        load_config(tmp_path / "absent.toml")

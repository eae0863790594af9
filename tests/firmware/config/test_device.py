import re
import socket

import pytest

from firmware.config.device import AdcConfig, RadarConfig, load_config
from firmware.config.mqtt import MqttConfig
from firmware.errors import InputError
from tests.helpers import ROOT

MQTT = '[mqtt]\nurl = "mqtt://hub"\n'
MINIMAL = "version = 1\n" + MQTT
US = MINIMAL + "[rf]\nregion = 'us'\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        path = tmp_path / "bedside.toml"
        path.write_bytes(text.encode())
        return load_config(path)

    return load


def test_the_example_shows_the_defaults():
    config = load_config(ROOT / "firmware/config/bedside.example.toml")
    assert (config.adc, config.radar) == (AdcConfig(), RadarConfig())
    assert config.mqtt == MqttConfig(config.mqtt.url)


def test_the_device_id_defaults_to_the_host_name(load, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "room+4.example.org")
    assert load(MINIMAL).device_id == "room-4"


def test_the_example_shows_the_radios_defaults(load):
    example = (ROOT / "firmware/config/bedside.example.toml").read_text()
    table = example[example.index("# [rf]") :]
    uncommented = re.sub(r"(?m)^# (?=\[rf|(?!serial|frequency)\w+ = )", "", table)
    assert load(MINIMAL + uncommented).rf == load(US).rf


def test_the_tables_choose_the_sensors(load):
    configs = map(load, [MINIMAL, US, US + "[radar]"])
    sensors = [(bool(config.radar), bool(config.rf)) for config in configs]
    assert sensors == [(True, False), (False, True), (True, True)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("region = 'us'", (915e6, 30, 40)),
        ("region = 'eu'\nrole = 'transmitter'", (869.85e6, None, 40)),
        ("frequency_mhz = 920", (920e6, 30, 40)),
        ("frequency_mhz = 900\nallow_out_of_band = true", (900e6, 30, 40)),
        ("frequency_mhz = 900\nrole = 'receiver'", (900e6, 30, None)),
    ],
)
def test_what_the_radio_is_told(load, keys, expected):
    assert load(MINIMAL + "[rf]\n" + keys).rf.settings()[:3] == expected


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
        (MINIMAL + "[rf]", "set rf.region"),
        (MINIMAL + "[rf]\nallow_out_of_band = true", "set rf.region"),
        (MINIMAL + "[rf]\nregion = 'usa'", "rf.region: 'usa' is unknown; did you mean 'us'?"),
        (MINIMAL + "[rf]\nfrequency_mhz = 900", "900 MHz is outside"),
        (MINIMAL + "[rf]\nfrequency_mhz = 902", "902 MHz is outside"),
        (MINIMAL + "[rf]\nfrequency_mhz = 868", "set rf.allow_out_of_band"),
        (MINIMAL + "[rf]\nfrequency_mhz = 915\nregion = 'eu'", "outside 869.7 to 870 MHz (eu)"),
        (MINIMAL + "[rf]\nfrequency_mhz = 915e6", "rf.frequency_mhz: expected float <= 6000"),
        (MINIMAL + "[rf]\nfrequency_mhz = nan", "rf.frequency_mhz: expected float"),
        (US + "tx_gain_db = 90", "rf.tx_gain_db: expected float <= 89.75"),
        (US + "role = 'tx'", "rf.role: 'tx' is unknown; choose from both, receiver, transmitter"),
        (US + "serial = '31,x=1'", "rf.serial: expected letters and digits"),
        (US + "method = 'ekf'", "rf.method: rf has no method 'ekf'"),
        ("version = 1\nrf.region = 'us'", "the key 'mqtt.url' is missing"),
        ('name = "a\\nb"\n' + MINIMAL, "name: must be one line"),
        ('state_dir = ""\n' + MINIMAL, "state_dir: must be the path of a folder"),
        (MQTT, "the key 'version' is missing"),
        ("version = 1", "the key 'mqtt.url' is missing"),
        ('version = "1"', "version: write the number without quotes"),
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

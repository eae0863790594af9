import re

import pytest

from firmware.config.device import load_config
from firmware.errors import InputError
from tests.helpers import ROOT


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "bedside.toml").write_text(
            f"version = 1\nmqtt.url = 'mqtt://hub'\n{text}"
        )
        return load_config(path)

    return load


@pytest.mark.parametrize(
    ("text", "sensors"),
    [
        (
            "[contact]\nbelt = [4, 2]\necg = 1",
            [("contact", "auto", (1, 4, 2), ("ecg", "belt", "belt"))],
        ),
        (
            "[radar]\n[contact]\nppg = 3",
            [("contact", "auto", (3,), ("ppg",)), ("radar", "auto", (1, 2), ())],
        ),
        (
            "radar.method = 'ukf'\n[contact]\nppg = 3\nmethod = 'ukf'",
            [("contact", "ukf", (3, 1, 2), ("ppg", "radar_i", "radar_q"))],
        ),
    ],
)
def test_the_sensors_on_the_converter(load, text, sensors):
    assert load(text).adc_sensors() == sensors


def test_the_examples_table_works_beside_the_radar(load):
    example = (ROOT / "firmware/config/bedside.example.toml").read_text()
    table = example[example.index("# [contact]") :].partition("\n\n")[0]
    config = load("[radar]\n" + re.sub(r"(?m)^# (?=\[|\w+ = )", "", table))
    assert [sensor.inputs for sensor in config.adc_sensors()] == [(3, 4, 5, 6, 8, 7), (1, 2)]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[contact]", "contact: no inputs"),
        ("[contact]\nekg = 3", "did you mean 'ecg'"),
        ("[contact]\necg = 9", "contact.ecg: expected int <= 8"),
        ("[contact]\necg = [3, 0]", "contact.ecg[1]: expected int >= 1"),
        ("[contact]\necg = [3, 3]", "contact.ecg lists input 3 twice"),
        ("[contact]\necg = 3\nflow = [3]", "contact.ecg and contact.flow are both 3"),
        ("[radar]\n[contact]\necg = 2", "radar.q_input and contact.ecg are both 2"),
        ("[contact]\necg = 3\nmethod = 'ekf'", "contact.method: contact has no method"),
        ("radar.method = 'ukf'\ncontact.ecg = 3", "needs the same as contact.method"),
    ],
)
def test_a_mistake_is_named(load, text, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        load(text)

import re
from dataclasses import replace

import numpy as np
import pytest

from firmware.config.device import load_config
from firmware.errors import InputError
from firmware.rig.bench import Stimulus
from firmware.rig.real.bench import RealBench
from firmware.rig.real.config import EXAMPLE, load_bench_config
from firmware.rig.real.device import device_config

START = 'version = 1\nmqtt.url = "mqtt://127.0.0.1"\n'
RADIOS = 'device.rf_serial = "A1"\n[rf]\nserial = "B2"\n'
RADAR = Stimulus("radar", ("i", "q"), np.ones((9, 2)), 125)
RADIO = Stimulus("rf", ("amplitude",), np.full((9, 1), 0.2), 10)


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "bench.toml").write_text(text)
        return load_bench_config(tmp_path / "bench.toml")

    return load


@pytest.fixture
def whole(load):
    """The example, with every key switched on."""
    return load(re.sub(r"(?m)^# (\[\w+\]$|\w+ = )", r"\1", EXAMPLE.read_text()))


def test_the_example_transmits_nothing_as_shipped_and_all_its_keys_are_real(whole):
    assert load_bench_config(EXAMPLE).rf is None
    assert (whole.rf.settings().frequency_hz, whole.sync.device_pin) == (915e6, 24)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "can play nothing"),
        ("[dac]\ndevise = 'x'", "unknown key 'dac.devise'; did you mean 'device'"),
        ("dac.device = '/dev/spidev0.0'", "different chip selects"),
        ("dac = {}\ndevice.inputs = [2, 2]", "different inputs"),
        ("dac = {}\ndevice.inputs = [1, 9]", r"device.inputs\[1\]: expected int <= 8"),
        ("dac = {}\ndevice.shell = ['ssh', 'pi']", "needs device.python"),
        ("dac = {}\nsync = {bench_pin = 5, device_pin = 5}", "different pins"),
        (RADIOS + "region = 'us'", "'rf.attenuator_db' is missing"),
        (RADIOS + "region = 'us'\nattenuator_db = 20", "at least 30 dB"),
        (RADIOS + "region = 'us'\nattenuator_db = 30\ntx_gain_db = 89.75", "at least 35 dB"),
        (RADIOS + "attenuator_db = 30", "stays off"),
        (RADIOS + "attenuator_db = 30\nfrequency_mhz = 900", "900 MHz is outside"),
        ("rf = {region = 'eu', attenuator_db = 30}", "two serials"),
    ],
)
def test_a_bad_or_unsafe_bench_is_refused(load, text, complaint):
    with pytest.raises(InputError, match=f"bench.toml: .*{complaint}"):
        load(START + text)


def test_the_device_is_configured_for_the_wiring_and_hidden_from_hubs(load, tmp_path):
    odd = "device.adc = '/dev/a\"\\b'\ndevice.inputs = [6, 3]\n"
    bench = load(START + odd + RADIOS + "region = 'eu'\nattenuator_db = 30")

    def config_for(stimulus):
        (tmp_path / "device.toml").write_text(device_config(bench, stimulus, "rig-1"))
        return load_config(tmp_path / "device.toml")

    radar = config_for(RADAR)
    assert (radar.adc.device, radar.adc_sensors()[0].inputs) == ('/dev/a"\\b', (6, 3))
    assert not radar.mqtt.discovery
    contact = config_for(replace(RADAR, sensor="contact", channels=("belt", "ecg")))
    assert contact.contact.wiring() == [("ecg", 3), ("belt", 6)]
    receiver = config_for(RADIO).rf.settings()
    assert (receiver.frequency_hz, receiver.tx_gain_db, receiver.serial) == (869.85e6, None, "A1")


def test_it_says_what_it_cannot_play(whole):
    bench = RealBench(whole)
    assert bench.cannot(RADAR, {"process_pause"}) is bench.cannot(RADIO, ()) is None
    assert "cannot inject broker_loss" in bench.cannot(RADAR, {"broker_loss"})
    assert "3 channels" in bench.cannot(replace(RADAR, channels=("ecg",) * 3), ())
    assert "overload" in bench.cannot(replace(RADIO, samples=np.ones((9, 1))), ())
    assert "no [rf]" in RealBench(load_bench_config(EXAMPLE)).cannot(RADIO, ())

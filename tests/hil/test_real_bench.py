"""`bedside rig --bench`: the real bench's drivers on emulated chips, into `bedside run`."""

import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from hw.emulators.ad7888 import EmulatedAdc
from hw.emulators.b210 import FakeRadio
from hw.emulators.cable import FakeCable
from hw.emulators.gpio import FakePins
from hw.emulators.mcp4922 import EmulatedDac, Wire
from tests.helpers import BEDSIDE, PATIENCE_S, Mosquitto, wait_for

GOOD_WIRES = Wire(6, gain=0.99, offset=12), Wire(3)
BENCH = """
version = 1
mqtt.url = "{url}"
dac = {{}}
sync = {{ bench_pin = 25, device_pin = 24 }}
rf = {{ region = "eu", serial = "B2", attenuator_db = 30 }}
[device]
inputs = [6, 3]
external_reference = true
rf_serial = "A1"
"""
# As ssh does, it hands one string to a shell, which has a greeting of its own.
SECOND_PI = f"""
shell = ["sh", "-c", 'printf Welcome; eval "$0"']
python = "{sys.executable}"
"""
SLEEPER = """
version = 1
timeline = [{ activity = "sleep", seconds = 30, heart_rate = 72, breathing_rate = 18 }]
tolerances = { first_reading_s = 24, coverage_percent = 50, lost_percent = 20 }
"""
PAUSED = """
version = 1
sensor = "contact"
channels = ["ecg"]
timeline = [{ activity = "sleep", seconds = 30, heart_rate = 72 }]
faults = [{ kind = "process_pause", at_s = 3, seconds = 4 }]
# On a busy machine, a stall of either converter can swallow one beat in ten.
tolerances = { heart_rate = 10, first_reading_s = 24, recovery_s = 18, coverage_percent = 50 }
"""


def start_rig(stack, folder, url, scenario, wires=GOOD_WIRES, device="", path_gain=0.8, sync=True):
    adc = stack.enter_context(EmulatedAdc([[0]], external_reference=True))
    dac, pins = stack.enter_context(EmulatedDac(wires)), stack.enter_context(FakePins())
    radio = stack.enter_context(FakeRadio([path_gain]))
    environment = adc.environment()
    for part in dac, pins, radio, stack.enter_context(FakeCable()):
        environment = part.environment(environment)
    if sync:
        pins.wire(25, 24)
    (folder / "bench.toml").write_text(BENCH.format(url=url) + device)
    (folder / "case.toml").write_text(scenario)
    command = [BEDSIDE, "rig", "case.toml", "--bench", "bench.toml", "--junit", "junit.xml"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    process = stack.enter_context(subprocess.Popen(command, cwd=folder, env=environment, **pipes))
    stack.callback(process.kill)
    return SimpleNamespace(process=process, folder=folder, dac=dac, pins=pins, radio=radio)


def output_of(rig, code):
    output = rig.process.communicate(timeout=PATIENCE_S)[0]
    assert rig.process.returncode == code, output
    return output


def checks_of(rig):
    return ElementTree.parse(rig.folder / "junit.xml").findtext(".//testcase/system-out")


@pytest.fixture(scope="module")
def rigs(tmp_path_factory):
    """They all run at once, since they are in real time."""
    radio = SLEEPER + 'sensor = "rf"'
    cases = {
        "radar": {"scenario": SLEEPER},
        "radio": {"scenario": radio, "device": SECOND_PI},
        "contact": {"scenario": PAUSED, "device": SECOND_PI},
    }
    broker = Mosquitto(tmp_path_factory.mktemp("broker"))
    with ExitStack() as stack:
        broker.start()
        stack.callback(broker.stop)
        yield {
            name: start_rig(stack, tmp_path_factory.mktemp(name), broker.url, **case)
            for name, case in cases.items()
        }


@pytest.mark.usefixtures("rigs")  # started first, so that these fill their waiting time
@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ({"wires": (Wire(3), Wire(6))}, "swapped: exchange the two wires"),
        ({"wires": (Wire(6), Wire(3, gain=1.05))}, "AIN3 has a gain of 1.05"),
        ({"wires": (Wire(6, offset=80), Wire(3))}, "AIN6 has an offset of +80"),
        ({"sync": False}, "the sync line stays low"),
        ({"scenario": SLEEPER + 'sensor = "rf"', "path_gain": 0.1}, "too weak"),
    ],
)
def test_the_self_test_stops_a_miswired_bench(tmp_path, mosquitto, mistake, advice):
    with ExitStack() as stack:
        rig = start_rig(stack, tmp_path, mosquitto.url, **{"scenario": SLEEPER} | mistake)
        assert advice in output_of(rig, 1)
        assert "rig-" not in mosquitto.log.read_text()


def test_ctrl_c_stops_the_device_and_leaves_nothing_on_the_broker(tmp_path, mosquitto):
    subscriber = mosquitto.subscribe()
    with ExitStack() as stack:
        rig = start_rig(stack, tmp_path, mosquitto.url, SLEEPER, device=SECOND_PI)
        wait_for(lambda: len(subscriber.readings()) > 1, "readings")
        rig.process.send_signal(signal.SIGINT)
        assert "Traceback" not in output_of(rig, 130)
        wait_for(lambda: subscriber.statuses() == ["online", "offline", ""], "a cleared status")
        assert (rig.dac.words, rig.pins.is_output(25)) == ((0x2000, 0xA000), False)


def test_a_sleeper_played_through_the_dac_passes_and_the_bench_is_left_quiet(rigs):
    rig = rigs["radar"]
    assert "A to AIN6: gain 0.990, offset 12 counts" in output_of(rig, 0)
    assert "pass heart rate coverage" in checks_of(rig)
    assert rig.dac.words == (0x2000, 0xA000)
    *_, rise, fall = rig.pins.changes(25)
    assert rise.high
    assert fall.at_s - rise.at_s > 29


def test_breathing_on_the_second_radios_carrier_passes(rigs):
    rig = rigs["radio"]
    assert "the carrier arrives at -1.9 dB" in output_of(rig, 0)
    assert "pass breathing rate coverage" in checks_of(rig)
    assert rig.dac.commands == 0


def test_an_ecg_passes_through_a_pause_of_the_process(rigs):
    (row,) = re.findall(r"(?m)^case .*", output_of(rigs["contact"], 0))
    assert int(row.split()[-1]) > 3 * 125  # samples lost while it stood still
    assert "pass heart rate coverage" in checks_of(rigs["contact"])

"""`bedside run`, unmodified and in real time, from the fake radio to mosquitto_sub.

A rate takes half a minute to appear, so three beds run side by side from the first test on.
"""

import os
import signal
import subprocess
from contextlib import ExitStack

import pytest

from hw.emulators.ad7888 import EmulatedAdc, Fault
from hw.emulators.b210 import FakeRadio, RadioFault
from hw.sim.night import Night
from hw.sim.timeline import Segment
from tests.helpers import (
    BEDSIDE,
    BREATHING_RATE,
    HEART_RATE,
    PATIENCE_S,
    Mosquitto,
    assert_tracks_the_sleeper,
    bedside,
    refusal_of,
    wait_for,
)

SECONDS = 3 * PATIENCE_S


class Bed:
    """The firmware with a radio, a broker of its own and, if the tables ask for it, a radar."""

    def __init__(self, stack, folder, tables, fault=RadioFault.NONE):
        night = Night(1, [Segment("sleep", SECONDS, HEART_RATE, BREATHING_RATE)])
        self.adc = stack.enter_context(EmulatedAdc(night.radar(0, SECONDS * 125)))
        self.radio = stack.enter_context(
            FakeRadio(night.radio(0, SECONDS * 10), clock_error_ppm=50)
        )
        self.radio.fault = fault
        broker = Mosquitto(folder)
        stack.callback(broker.stop)
        broker.start()
        self.subscriber = broker.subscribe()
        config, self.log = folder / "bedside.toml", folder / "bedside.log"
        config.write_text(f"version = 1\nstate_dir = '.'\nmqtt.url = '{broker.url}'\n{tables}")
        with self.log.open("w") as log:
            environment = self.radio.environment(self.adc.environment())
            command = [BEDSIDE, "run", "--config", config]
            self.process = subprocess.Popen(command, env=environment, stderr=log)
        stack.enter_context(self.process)
        stack.callback(self.process.kill)

    def next_reading(self, condition, what):
        readings = self.subscriber.readings
        seen = len(readings())
        return wait_for(lambda: next(filter(condition, readings()[seen:]), None), what)

    def wait_for_line(self, words):
        wait_for(lambda: words in self.log.read_text(), repr(words))


@pytest.fixture(scope="module")
def beds(tmp_path_factory):
    radio, both = "rf.region = 'us'", "rf.region = 'eu'\n[radar]"
    with ExitStack() as stack:
        yield {
            "radio": Bed(stack, tmp_path_factory.mktemp("bed"), radio),
            "both": Bed(stack, tmp_path_factory.mktemp("bed"), both),
            "slow radio": Bed(stack, tmp_path_factory.mktemp("bed"), both, RadioFault.HUNG),
        }


def test_the_rate_is_published_and_the_radios_process_may_be_killed(beds):
    bed = beds["radio"]
    reading = bed.next_reading(lambda r: r["breathing_rate"], "a rate")
    assert reading["breathing_rate"] == pytest.approx(BREATHING_RATE, abs=1.5)
    assert (reading["state"], reading["heart_rate"]) == ("tracking", None)
    assert bed.adc.messages == 0

    os.kill(killed := bed.radio.pid, signal.SIGKILL)
    assert bed.next_reading(lambda r: r["state"] == "fault", "the fault")["breathing_rate"] is None
    bed.next_reading(lambda r: r["state"] != "fault", "the recovery")
    bed.wait_for_line("receiving and transmitting again at 915 MHz")
    assert bed.log.read_text().count("its process ended (Killed)") == 1
    assert bed.radio.pid != killed

    bed.process.terminate()
    assert bed.process.wait(PATIENCE_S) == 0
    wait_for(lambda: bed.radio.carrier_hz is None, "the carrier to stop")


def test_either_sensor_carries_on_without_the_other(beds):
    bed = beds["both"]
    both = bed.next_reading(lambda r: r["heart_rate"] and r["breathing_rate"], "rates")
    assert_tracks_the_sleeper(both)

    bed.adc.fault = Fault.ABSENT
    bed.wait_for_line("/dev/spidev0.0")
    gone_t = bed.next_reading(lambda r: r["heart_rate"] is None, "the radar's loss")["t"]
    alone = bed.next_reading(lambda r: r["t"] > gone_t and r["breathing_rate"], "the radio's rate")
    assert alone["breathing_rate"] == pytest.approx(BREATHING_RATE, abs=1.5)
    assert alone["heart_rate"] is None

    bed.radio.fault = RadioFault.UNPLUGGED
    bed.next_reading(lambda r: r["state"] == "fault", "the loss of both")
    bed.adc.fault = Fault.NONE
    bed.next_reading(lambda r: r["state"] != "fault", "the radar's return")


def test_a_radio_that_is_slow_to_start_or_dies_does_not_hold_up_the_radar(beds):
    bed = beds["slow radio"]

    def assert_radar_tracks():
        reading = bed.next_reading(lambda r: r["heart_rate"] and r["breathing_rate"], "rates")
        assert_tracks_the_sleeper(reading)

    assert_radar_tracks()
    assert bed.radio.samples_sent == 0
    bed.radio.fault = RadioFault.NONE
    bed.wait_for_line("at 869.85 MHz")
    bed.radio.fault = RadioFault.UNPLUGGED
    bed.wait_for_line("not found on USB")
    assert_radar_tracks()
    # A late reading is dropped, and would leave a hole here.
    seconds = [reading["t"] for reading in bed.subscriber.readings()]
    assert seconds == list(range(seconds[0], seconds[-1] + 1))


@pytest.mark.parametrize(
    ("number", "code", "fault"),
    [
        (signal.SIGTERM, 0, RadioFault.NONE),
        (signal.SIGKILL, -9, RadioFault.NONE),
        # Stuck in UHD, the child cannot notice by itself that the firmware has gone.
        (signal.SIGKILL, -9, RadioFault.HUNG),
    ],
)
def test_a_lone_transmitter_stops_with_the_firmware(start_bedside, tmp_path, number, code, fault):
    config = tmp_path / "bedside.toml"
    config.write_text("version = 1\n[rf]\nregion = 'us'\nrole = 'transmitter'")
    with FakeRadio([0.2]) as radio:
        radio.fault = fault
        process = start_bedside("run", "--config", config, env=radio.environment())
        wait_for(lambda: radio.pid if fault else radio.carrier_hz == 915e6, "the radio")
        process.send_signal(number)
        assert process.wait(PATIENCE_S) == code
        wait_for(lambda: not is_running(radio.pid), "the radio's process to end")


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_the_papers_frequency_is_refused_before_the_radio_is_opened(tmp_path):
    config = tmp_path / "bedside.toml"
    config.write_text("version = 1\n[rf]\nfrequency_mhz = 900\nrole = 'transmitter'")
    with FakeRadio([0.2]) as radio:
        done = bedside("run", "--config", config, env=radio.environment())
        assert "rf.allow_out_of_band" in refusal_of(done)
        assert radio.opens == 0

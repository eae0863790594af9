"""`bedside run` as systemd and the sleeper meet it: on the emulated chip, radio and pins."""

import os
import signal
import socket
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from hw.emulators.ad7888 import EmulatedAdc, Fault
from hw.emulators.b210 import FakeRadio, RadioFault
from hw.emulators.gpio import FakePins, GpioFault
from hw.sim.night import Night
from tests.helpers import PATIENCE_S, assert_tracks_the_sleeper, sleeper, wait_for

LED, BUTTON = 17, 27
PANEL = f"[panel]\nled_pin = {LED}\nbutton_pin = {BUTTON}\n"
TRANSMITTER = "[rf]\nregion = 'us'\nrole = 'transmitter'\n"


class Bed(ExitStack):
    """The hardware and systemd's socket, which all outlive the firmware."""

    def __init__(self, start_bedside, url, folder):
        super().__init__()
        self.adc = self.enter_context(EmulatedAdc(sleeper(2 * PATIENCE_S)))
        self.radio = self.enter_context(FakeRadio(Night(1).radio(0, 1200)))
        self.pins = self.enter_context(FakePins())
        self.log, self.notices = folder / "bedside.log", []
        self.saved = folder / "state" / "privacy-bed.json"
        self._start, self._url, self._config = start_bedside, url, folder / "bedside.toml"
        self._systemd = self.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self._systemd.bind("")  # the kernel picks an abstract name
        self.callback(self._systemd.shutdown, socket.SHUT_RD)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        with suppress(OSError):
            while notice := self._systemd.recv(4096):
                self.notices += notice.decode().splitlines()

    def start(self, tables):
        self._config.write_text(
            f"version = 1\ndevice_id = 'bed'\nmqtt.url = '{self._url}'\n{tables}"
        )
        environment = self.pins.environment(self.radio.environment(self.adc.environment()))
        environment["NOTIFY_SOCKET"] = "@" + self._systemd.getsockname()[1:].decode()
        self.notices.clear()
        with self.log.open("w") as log:
            stream = os.fstat(log.fileno())
            environment["JOURNAL_STREAM"] = f"{stream.st_dev}:{stream.st_ino}"
            self.process = self._start("run", "--config", self._config, env=environment, stderr=log)
        wait_for(lambda: "READY=1" in self.notices, "READY=1")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE_S) == 0
        wait_for(lambda: self.notices[-2:] == ["STOPPING=1", "STATUS=Stopping"], "STOPPING=1")

    def live(self, seconds):
        """By the firmware's own count, which it gives the watchdog."""
        until = self.notices.count("WATCHDOG=1") + seconds
        wait_for(lambda: self.notices.count("WATCHDOG=1") >= until, "the watchdog to be fed")

    def status(self):
        return next((n for n in reversed(self.notices) if n.startswith("STATUS=")), "")

    def press(self):
        self.live(2)  # the button must be seen to be up
        was_private = "Privacy" in self.status()
        self.pins.drive(BUTTON, False)
        wait_for(lambda: ("Privacy" in self.status()) != was_private, "the press to take effect")
        self.pins.drive(BUTTON, None)
        wait_for(lambda: self.saved.exists() != was_private, "the press to be saved")


@pytest.fixture
def bed(start_bedside, mosquitto, tmp_path):
    with Bed(start_bedside, mosquitto.url, tmp_path) as bed:
        yield bed


def wait_for_beats(hub, after_t=0):
    def found():
        wanted = ("heart_rate", "breathing_rate", "intervals")
        return [r for r in hub.readings() if r["t"] > after_t and all(map(r.get, wanted))]

    return wait_for(found, "rates and beats")[0]


def test_privacy_stops_the_radar_and_leaves_no_number_standing(bed, mosquitto):
    hub = mosquitto.subscribe()
    bed.start(PANEL + "dark = 'always'")
    wait_for_beats(hub)
    assert hub.payloads("health")[-1]["occupied"]
    assert not bed.pins.changes(LED)

    bed.press()
    scans = bed.adc.messages
    bed.live(4)
    assert bed.adc.messages == scans
    health = wait_for(lambda: [h for h in hub.payloads("health") if h["privacy"]], "privacy")[0]
    assert (health["occupied"], health["sensors"]) == (None, {})
    assert bed.pins.changes(LED), "the dark LED did not answer"
    wait_for(lambda: not bed.pins.is_high(LED), "the LED to be dark again")

    bed.press()
    again = wait_for_beats(hub, after_t=health["uptime_s"])
    assert_tracks_the_sleeper(again)
    assert again["t"] - 5 < again["intervals"][-1][0] <= again["t"]
    bed.stop()
    hub.wait_for_status("offline")

    minutes = hub.payloads("minute")
    private_s = sum(minute["seconds"]["privacy"] for minute in minutes)
    assert private_s >= 6
    assert sum(sum(minute["seconds"].values()) for minute in minutes) == minutes[-1]["t"]
    # Fresh trackers need some seconds more.
    blank = [r for r in hub.readings() if 0 <= r["t"] - health["uptime_s"] < private_s + 3]
    assert {reading["state"] for reading in blank} == {"settling"}
    for reading in blank:
        assert {key for key, value in reading.items() if value} <= {"t", "time", "state"}
    assert not hub.payloads("event")
    assert not hub.payloads("health")[-1]["privacy"]
    assert bed.log.read_text().count("<6>privacy is") == 2


def test_privacy_outlasts_a_power_cut_and_the_broker_and_a_slow_radio_is_no_fault(bed, mosquitto):
    tables = PANEL + "[rf]\nregion = 'us'"
    mosquitto.stop()
    bed.start(tables)
    wait_for(lambda: bed.radio.carrier_hz, "the carrier")
    assert b"NOTIFY_SOCKET" not in Path(f"/proc/{bed.radio.pid}/environ").read_bytes()
    bed.press()
    assert not Path(f"/proc/{bed.radio.pid}").exists()
    bed.process.kill()
    bed.process.wait()

    opens = bed.radio.opens
    mosquitto.start()
    hub = mosquitto.subscribe()
    bed.start(tables)
    assert wait_for(lambda: hub.payloads("health"), "health")[0]["privacy"]
    assert (bed.radio.opens, bed.radio.carrier_hz) == (opens, None)

    bed.radio.fault = RadioFault.HUNG
    bed.press()
    bed.live(5)
    assert {reading["state"] for reading in hub.readings()} == {"settling"}
    bed.radio.fault = RadioFault.NONE
    wait_for(lambda: bed.radio.carrier_hz, "the carrier")
    bed.live(6)
    assert all(event["late"] for event in hub.payloads("event"))  # from before the power cut
    bed.radio.fault = RadioFault.UNPLUGGED
    wait_for(lambda: [e for e in hub.payloads("event") if not e["late"]], "a real fault")


def test_a_lone_transmitter_feeds_the_watchdog_and_obeys_the_button(bed):
    bed.start(TRANSMITTER + PANEL)
    wait_for(lambda: bed.radio.carrier_hz and bed.pins.is_high(LED), "the carrier and the LED")
    bed.press()
    wait_for(lambda: bed.radio.carrier_hz is None, "the carrier to stop")
    bed.press()
    wait_for(lambda: bed.radio.carrier_hz, "the carrier")
    bed.stop()
    wait_for(lambda: bed.radio.carrier_hz is None, "the carrier to stop")
    assert not bed.pins.is_output(LED)


def test_without_chip_broker_or_gpio_the_watchdog_is_fed_and_each_is_logged_once(bed, mosquitto):
    mosquitto.stop()
    bed.adc.fault, bed.pins.fault = Fault.NO_DEVICE, GpioFault.NOT_INSTALLED
    bed.start(PANEL)
    bed.live(4)
    assert "a sensor is not delivering" in bed.status()
    bed.adc.fault = Fault.NONE
    wait_for(lambda: "the broker is not connected" in bed.status(), "the chip's return")
    bed.stop()
    warnings = [line for line in bed.log.read_text().splitlines() if line.startswith("<4>")]
    for words in ("/dev/spidev0.0", "cannot be reached", "the LED", "the privacy button"):
        assert sum(words in line for line in warnings) == 1
    assert len(warnings) == 4


def test_a_hung_loop_starves_the_watchdog_while_other_threads_live(bed, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, time\nsignal.signal(signal.SIGUSR1, lambda *_: time.sleep(1000))"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    bed.start(PANEL)
    wait_for(lambda: bed.status() == "STATUS=Running", "all to be well")
    bed.process.send_signal(signal.SIGUSR1)

    def wait_for_flashes():
        until = len(bed.pins.changes(LED)) + 10
        wait_for(lambda: len(bed.pins.changes(LED)) >= until, "the LED to show a fault")

    wait_for_flashes()
    notices = len(bed.notices)
    wait_for_flashes()
    assert len(bed.notices) == notices

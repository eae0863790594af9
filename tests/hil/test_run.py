"""`bedside run`, unmodified and in real time, from the emulated AD7888 to mosquitto_sub."""

import signal

import pytest

from hw.emulators.ad7888 import EmulatedAdc, Fault
from tests.helpers import (
    PATIENCE_S,
    assert_tracks_the_sleeper,
    bedside,
    refusal_of,
    sleeper,
    wait_for,
)

CONFIG = """
version = 1
device_id = "bed"
mqtt.url = "{url}"
adc = {{ device = "/dev/spidev1.2", external_reference = true }}
radar = {{ i_input = 6, q_input = 3 }}
"""


@pytest.fixture
def adc():
    wiring = {"device": "/dev/spidev1.2", "inputs": (6, 3), "external_reference": True}
    with EmulatedAdc(sleeper(PATIENCE_S + 30), **wiring) as adc:
        yield adc


@pytest.fixture
def log(tmp_path):
    return tmp_path / "bedside.log"


@pytest.fixture
def start(adc, mosquitto, start_bedside, log, tmp_path):
    config = tmp_path / "bedside.toml"
    config.write_text(CONFIG.format(url=mosquitto.url))
    with log.open("w") as file:
        yield lambda: start_bedside("run", "--config", config, env=adc.environment(), stderr=file)


def wait_for_reading(subscriber, condition, what):
    seen = len(subscriber.readings())
    return wait_for(lambda: next(filter(condition, subscriber.readings()[seen:]), None), what)


def test_rates_reach_a_subscriber_and_stop_when_the_chip_does(start, adc, mosquitto, log):
    subscriber = mosquitto.subscribe()
    process = start()
    assert_tracks_the_sleeper(
        wait_for_reading(subscriber, lambda r: r["heart_rate"] and r["breathing_rate"], "rates")
    )

    adc.fault = Fault.ABSENT
    reading = wait_for_reading(subscriber, lambda r: r["state"] == "fault", "the fault")
    assert reading["heart_rate"] is reading["breathing_rate"] is None
    wait_for(lambda: "/dev/spidev1.2" in log.read_text(), "word of the chip")
    adc.fault = Fault.NONE
    wait_for_reading(subscriber, lambda r: r["state"] != "fault", "the recovery")

    process.terminate()
    assert process.wait(PATIENCE_S) == 0
    subscriber.wait_for_status("offline")
    assert subscriber.statuses() == ["online", "offline"]
    seconds = [reading["t"] for reading in subscriber.readings()]
    assert seconds == list(range(seconds[0], seconds[-1] + 1))
    assert adc.refusals == 0


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_the_hub_learns_of_any_ending(start, mosquitto, log, number, code):
    subscriber = mosquitto.subscribe()
    process = start()
    subscriber.wait_for_status("online")
    process.send_signal(number)
    assert process.wait(PATIENCE_S) == code
    assert "Traceback" not in log.read_text()
    subscriber.wait_for_status("offline")
    latecomer = mosquitto.subscribe()
    latecomer.wait_for_status("offline")
    assert latecomer.messages[0].retained


def test_without_chip_or_broker_it_says_so_and_still_stops_cleanly(start, adc, mosquitto, log):
    mosquitto.stop()
    adc.fault = Fault.NO_DEVICE
    process = start()
    wait_for(
        lambda: "cannot be reached (Connection refused)" in log.read_text(), "word of the broker"
    )
    wait_for(lambda: "/dev/spidev1.2" in log.read_text(), "word of the chip")
    process.terminate()
    assert process.wait(PATIENCE_S) == 0


def test_a_bad_config_gets_one_line(tmp_path):
    config = tmp_path / "bedside.toml"
    config.write_text("version = 1\n[mqt]\n")
    assert "did you mean 'mqtt'?" in refusal_of(bedside("run", "--config", config))

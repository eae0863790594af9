"""The bed in a real Home Assistant. Only `make test-home-assistant` collects this file."""

from contextlib import ExitStack

import pytest
from paho.mqtt.publish import single

from firmware.config.broker import parse_broker_url
from hw.emulators.ad7888 import EmulatedAdc
from hw.sim.night import Night
from hw.sim.timeline import Segment
from tests.beds import ScriptedBed
from tests.examples import examples
from tests.helpers import BREATHING_RATE, HEART_RATE, Mosquitto, bedside, wait_for
from tests.home_assistant.hass import HomeAssistant

HEART = ["sensor.heart_rate", "sensor.hrv_rmssd", "sensor.hrv_sdnn", "sensor.hrv_lf_hf"]
HEART += ["sensor.pulse_rhythm"]
VITALS = [*HEART, "sensor.breathing_rate"]
ENTITIES = {
    *["binary_sensor.privacy", "binary_sensor.interference"],
    *VITALS,
    *["sensor.state", "binary_sensor.occupancy", "event.event", "event.late_event"],
    *["binary_sensor.sensor_fault", "sensor.signal_level", "sensor.lost_samples"],
    *["sensor.lateness", "sensor.outbox_backlog", "sensor.outbox_dropped", "sensor.outbox_status"],
}
NUMBERS = {"heart_rate": 58.4, "rmssd_ms": 41.0, "sdnn_ms": 52.0, "lf_hf": 1.3, "rhythm": "regular"}
NUMBERS["interference"] = True
SHOWN = dict(zip(VITALS, ["58.4", "41.0", "52.0", "1.3", "regular", "12.0"], strict=True))
SHOWN["binary_sensor.interference"] = "on"


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    broker = Mosquitto(tmp_path_factory.mktemp("broker"))
    broker.start()
    yield broker
    broker.stop()


@pytest.fixture(scope="module")
def hass(broker, tmp_path_factory):
    (automation,) = examples("hubs.md", "yaml")
    hass = HomeAssistant(tmp_path_factory.mktemp("hass"), broker.port, automation)
    try:
        hass.start()
        yield hass
    finally:
        hass.stop()
    assert hass.mqtt_complaints() == []


@pytest.fixture
def start_bed(broker, state_folder):
    with ExitStack() as stack:
        yield lambda device_id, **settings: stack.enter_context(
            ScriptedBed(parse_broker_url(broker.url), state_folder, device_id, **settings)
        )


def live_until(hass, bed, device, expected, **fields):
    wait_for(
        lambda: bed.live(**fields) or expected.items() <= hass.states(device).items(), expected
    )


def last_event(hass, device, entity="event.event"):
    return hass.entities(device)[entity]["attributes"].get("event_type")


def test_a_night_from_the_emulated_chip_to_the_hub(hass, broker, start_bedside, tmp_path):
    config = tmp_path / "bedside.toml"
    config.write_text(f"version = 1\ndevice_id = 'cot'\nmqtt.url = '{broker.url}'")
    asleep = Segment("sleep", 70, HEART_RATE, BREATHING_RATE)
    night = Night(1, [asleep, Segment("leave", 8), Segment("empty", 500)])
    with EmulatedAdc(night.radar(0, 570 * 125)) as adc:
        firmware = start_bedside("run", "--config", config, env=adc.environment())

        wait_for(lambda: hass.states("cot").keys() == ENTITIES, "the entities")
        rates = ["sensor.heart_rate", "sensor.breathing_rate"]
        shown = wait_for(
            lambda: all((s := hass.states("cot"))[k][0].isdigit() for k in rates) and s, "the rates"
        )
        assert float(shown["sensor.heart_rate"]) == pytest.approx(HEART_RATE, abs=5)
        assert float(shown["sensor.breathing_rate"]) == pytest.approx(BREATHING_RATE, abs=2)
        assert -60 < float(shown["sensor.signal_level"]) < 0
        hass.wait_for_states("cot", {"sensor.state": "tracking", "binary_sensor.occupancy": "on"})

        empty = {"sensor.state": "empty", "binary_sensor.occupancy": "off"}
        empty |= dict.fromkeys(VITALS, "unknown")
        hass.wait_for_states("cot", empty)
        wait_for(lambda: last_event(hass, "cot") == "left_bed", "the event")

        # With the retained discovery gone, only the answer to the birth message brings it back.
        hass.stop()
        topic = "homeassistant/device/cot/config"
        single(topic, None, qos=1, retain=True, hostname="127.0.0.1", port=broker.port)
        hass.start()
        hass.wait_for_states("cot", empty)

        firmware.kill()
        hass.wait_for_states("cot", dict.fromkeys(ENTITIES, "unavailable"))

    bedside("forget", "--config", config, check=True)
    wait_for(lambda: not hass.states("cot"), "the entities to go")


def test_a_silent_device_expires_and_a_hub_restart_revives_nothing(hass, start_bed):
    bed = start_bed("silent", name="Silent")
    live_until(hass, bed, "silent", SHOWN, **NUMBERS)
    expired = dict.fromkeys(VITALS, "unavailable") | {"event.event": "unknown"}  # still online
    hass.wait_for_states("silent", expired)
    hass.stop()
    hass.start()
    hass.wait_for_states("silent", expired)
    live_until(hass, bed, "silent", SHOWN, **NUMBERS)

    fault = {"binary_sensor.sensor_fault": "on", "binary_sensor.occupancy": "unknown"}
    fault |= dict.fromkeys([*VITALS, "sensor.signal_level"], "unknown")
    live_until(hass, bed, "silent", fault, state="fault")


def test_the_manuals_automation_fires_on_a_live_event_alone(hass, start_bed):
    with start_bed("bedroom", name="Bedroom") as bed:
        live_until(hass, bed, "bedroom", {"sensor.state": "tracking", "event.event": "unknown"})
        bed.age_s = 100
        bed.live(state="empty")
        wait_for(lambda: last_event(hass, "bedroom", "event.late_event"), "the late event")
        assert last_event(hass, "bedroom", "event.late_event") == "late_left_bed"
        assert hass.states("bedroom")["event.event"] == "unknown"
        bed.age_s = 0
        bed.live()
        wait_for(lambda: last_event(hass, "bedroom") == "entered_bed", "the live event")
        assert hass.last_triggered() is None
        bed.live(state="empty")
        fired_at = wait_for(hass.last_triggered, "the automation")

    # On its return, the entity shows its last event again.
    hass.wait_for_states("bedroom", {"event.event": "unavailable"})
    live_until(
        hass,
        start_bed("bedroom", name="Bedroom"),
        "bedroom",
        {"sensor.state": "settling"},
        state="settling",
    )
    assert last_event(hass, "bedroom") == "left_bed"
    assert hass.last_triggered() == fired_at


def test_a_name_stays_text_and_heart_entities_go_with_their_sensor(hass, start_bed):
    name, device = 'Odd {{ 6 * 7 }} "a/+/#"', "odd_6_7_a"
    with start_bed("odd", name=name) as bed:
        live_until(hass, bed, device, SHOWN, **NUMBERS)
    assert hass.entities(device)["sensor.state"]["attributes"]["friendly_name"] == f"{name} State"
    start_bed("odd", name=name, has_heart=False)
    wait_for(lambda: hass.states(device).keys() == ENTITIES - set(HEART), "the entities to go")
    start_bed("radio", name="Radio", has_heart=False)
    wait_for(lambda: hass.states("radio").keys() == ENTITIES - set(HEART), "the entities")

"""Discovery, by Home Assistant's rules. `make test-home-assistant` asks the real one."""

import json
from typing import get_args

import pytest
from jinja2 import StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from firmware.hub import messages
from firmware.hub.discovery import discovery_payload
from firmware.hub.topics import Topics
from firmware.monitor.events import EventType

JINJA = SandboxedEnvironment(undefined=StrictUndefined)
HEART = {"heart_rate": 58.4, "rmssd_ms": 41.0, "sdnn_ms": 52.0, "lf_hf": 1.3, "rhythm": "regular"}


def discover(device_id="bed", name="Bed", publish_interval_s=1, has_heart=True):
    settings = {"publish_interval_s": publish_interval_s, "has_heart": has_heart}
    return json.loads(discovery_payload(Topics(device_id), name, health_interval_s=30, **settings))


def render(component, payload):
    template = JINJA.from_string(component["value_template"])
    return template.render(value=payload, value_json=json.loads(payload))


@pytest.fixture
def shown(start_bed, mosquitto, logged, monkeypatch):
    """Lives a script, and returns what each entity is told, in order, without repeats."""
    monkeypatch.setattr(messages, "EVENT_LATE_AFTER_S", 60)

    def shown(*script):
        hub, bed = mosquitto.subscribe("homeassistant/#"), start_bed()
        logged("publishing to")
        for fields in script:
            bed.age_s = fields.pop("age_s", 0)
            bed.live(**fields)
        bed.close()
        hub.wait_for_status("offline")
        told = {}
        for key, component in hub.payloads("config")[0]["components"].items():
            payloads = [m.payload for m in hub.messages if m.topic == component["state_topic"]]
            told[key] = list(dict.fromkeys(render(component, payload) for payload in payloads))
        return told

    return shown


def test_entities_show_what_is_measured_and_none_otherwise(shown):
    asleep = {"state": "tracking", "breathing_rate": 13.1, **HEART}
    told = shown(asleep, {"state": "empty"}, {"state": "fault"})
    for key, value in {"breathing_rate": 13.1, **HEART}.items():
        assert told[key] == [str(value), "None"]
    assert told["state"] == ["tracking", "empty", "fault"]
    assert told["occupied"] == ["ON", "OFF", "None"]
    assert told["fault"] == ["OFF", "ON"]
    assert (told["level_db"], told["outbox_status"], told["dropped"]) == (["None"], ["ok"], ["0"])


def test_a_late_event_reaches_only_the_entity_for_late_events(shown):
    told = shown({}, {"state": "empty", "age_s": 100}, {})
    for key, types in [
        ("event", [None, "entered_bed"]),
        ("late_event", ["late_left_bed", None]),
    ]:
        assert [json.loads(payload).get("event_type") for payload in told[key]] == types
    components = discover()["components"]
    assert components["event"]["event_types"] == list(get_args(EventType))
    assert components["late_event"]["event_types"] == [f"late_{t}" for t in get_args(EventType)]


def test_the_signal_level_is_the_weakest_that_is_known():
    levels = {"radar": -20.5, "rf": None, "contact": -31.0}
    health = {"sensors": {name: {"level_db": level} for name, level in levels.items()}}
    assert render(discover()["components"]["level_db"], json.dumps(health)) == "-31.0"


@pytest.mark.parametrize("publish_interval_s", [1, 600])
def test_every_value_expires_soon_after_its_successor_was_due(publish_interval_s):
    config = discover(publish_interval_s=publish_interval_s)
    assert "expire_after" not in config
    assert config["availability_topic"] == "bedside/bed/status"
    assert {(c["state_topic"], c.get("expire_after")) for c in config["components"].values()} == {
        ("bedside/bed/state", publish_interval_s + 10),
        ("bedside/bed/health", 40),
        ("bedside/bed/event", None),
    }


def test_without_a_heart_sensor_its_entities_are_removed():
    components = discover(has_heart=False)["components"]
    assert {key for key, c in components.items() if c == {"platform": "sensor"}} == set(HEART)


def test_no_two_beds_share_a_unique_id():
    # With _ as the separator, these would meet in bed_late_event.
    components = [c for bed in ("bed", "bed_late") for c in discover(bed)["components"].values()]
    assert len({component["unique_id"] for component in components}) == len(components)


def test_a_name_is_text_and_goes_nowhere_else():
    name = 'Zoë\'s "bed" {{ 1 + 1 }} {% x %} a/+/# \\'
    expected = discover()
    expected["device"]["name"] = name
    assert discover(name=name) == expected


def test_a_slow_publish_interval_neither_delays_privacy_nor_lets_beats_into_it(
    start_bed, mosquitto, logged
):
    hub = mosquitto.subscribe()
    with start_bed(publish_interval_s=600) as bed:
        logged("publishing to")
        bed.live(15, intervals=((1.0, 1000.0),))
        bed.live_in_privacy()
    hub.wait_for_status("offline")
    last = hub.readings()[-1]
    assert {key: value for key, value in last.items() if value} == {"t": 16, "state": "settling"}
    components = discover()["components"]
    healths = [m.payload for m in hub.messages if m.topic.endswith("/health")]
    assert [render(components["privacy"], health) for health in healths[-2:]] == ["OFF", "ON"]
    shown = [render(components[key], healths[-1]) for key in ("occupied", "fault", "level_db")]
    assert shown == ["None", "OFF", "None"]


def test_interference_is_on_off_or_unknown(shown):
    told = shown({"interference": True}, {"interference": False}, {"interference": None})
    assert told["interference"] == ["ON", "OFF", "None"]

import logging

import pytest

from firmware.hub.address import Topics, parse_broker_url
from firmware.hub.publisher import Publisher
from firmware.reading import Reading
from tests.helpers import Message, wait_for


@pytest.fixture
def publisher(mosquitto, caplog):
    caplog.set_level(logging.INFO)
    return Publisher(parse_broker_url(mosquitto.url), Topics("bed"))


def reading(t):
    return Reading(t=t, state="settling")


def wait_for_log(caplog, text):
    wait_for(lambda: text in caplog.text, repr(text))
    caplog.clear()


def test_status_is_retained_and_state_is_not(mosquitto, publisher, caplog):
    subscriber = mosquitto.subscribe()
    with publisher:
        wait_for_log(caplog, "publishing to")
        publisher.publish(reading(1))
    subscriber.wait_for_status("offline")
    assert subscriber.messages == [
        Message("bedside/bed/status", 1, False, "online"),
        Message("bedside/bed/state", 0, False, reading(1).to_json().decode()),
        Message("bedside/bed/status", 1, False, "offline"),
    ]
    latecomer = mosquitto.subscribe()
    latecomer.wait_for_status("offline")
    assert latecomer.messages == [Message("bedside/bed/status", 1, True, "offline")]


def test_a_late_or_restarted_broker_gets_online_and_no_old_readings(mosquitto, publisher, caplog):
    mosquitto.stop()
    with publisher:
        for problem in ("cannot be reached", "stopped answering"):
            wait_for_log(caplog, problem)
            publisher.publish(reading(1))
            mosquitto.start()
            subscriber = mosquitto.subscribe()
            wait_for_log(caplog, "publishing to")
            publisher.publish(reading(2))
            assert [r["t"] for r in wait_for(subscriber.readings, "a reading")] == [2]
            assert subscriber.statuses()[-1] == "online"
            assert mosquitto.log.read_text().count("PUBLISH from bedside-bed (d0, q0") == 1
            mosquitto.stop()


def test_a_failing_callback_does_not_end_the_connection_thread(
    mosquitto, publisher, caplog, monkeypatch
):
    monkeypatch.setattr(publisher, "_went_offline", lambda problem: 1 / 0)
    mosquitto.stop()
    with publisher:
        wait_for_log(caplog, "ZeroDivisionError")
        monkeypatch.undo()
        mosquitto.start()
        subscriber = mosquitto.subscribe()
        subscriber.wait_for_status("online")

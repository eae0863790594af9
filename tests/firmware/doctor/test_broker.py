"""Logins and TLS are in tests/firmware/hub/test_security.py."""

from firmware.config.mqtt import MqttConfig
from firmware.doctor.broker import check_broker


def test_a_frozen_broker_does_not_hold_the_doctor(mosquitto, tmp_path):
    with mosquitto.frozen():
        (finding,) = check_broker(MqttConfig(mosquitto.url), "bed", tmp_path)
    assert finding.verdict == "FAIL"
    assert "does not answer; check mqtt.url" in finding.text

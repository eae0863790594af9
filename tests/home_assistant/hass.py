"""A real Home Assistant, seen through its REST API."""

import json
import subprocess
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

from tests.helpers import PATIENCE_S, ROOT, wait_for

URL = "http://127.0.0.1:8123/"
VENV = ROOT / "build" / "home-assistant"


class HomeAssistant:
    def __init__(self, folder, broker_port, automations):
        # It looks for devices and services on whatever network it is given.
        assert not _has_routes(), "this needs a network of its own: run `make test-home-assistant`"
        self.log = folder / "hass.log"
        self._folder = folder
        self._token = None
        entry = {"entry_id": "m", "version": 1, "domain": "mqtt", "title": "m", "source": "user"}
        entry["data"] = {"broker": "127.0.0.1", "port": broker_port}
        (folder / ".storage").mkdir()
        entries = json.dumps({"version": 1, "data": {"entries": [entry]}})
        (folder / ".storage" / "core.config_entries").write_text(entries)
        (folder / "configuration.yaml").write_text(f"api:\n{automations}")

    def start(self):
        births = self._births()
        with self.log.open("a") as log:
            command = [VENV / "bin" / "hass", "-c", self._folder, "--skip-pip", "-v"]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(lambda: self._process.poll() or self._births() > births, "the birth message")
        assert self._process.poll() is None, f"see {self.log}"
        self._token = self._token or self._onboard()

    def stop(self):
        self._process.terminate()
        try:
            self._process.wait(PATIENCE_S)
        finally:
            self._process.kill()

    def entities(self, device):
        """By entity id, less the device's part of it: `sensor.heart_rate`."""
        return {
            entity["entity_id"].replace(f".{device}_", "."): entity
            for entity in self._ask("api/states")
            if f".{device}_" in entity["entity_id"]
        }

    def states(self, device):
        return {key: entity["state"] for key, entity in self.entities(device).items()}

    def wait_for_states(self, device, expected):
        wait_for(lambda: expected.items() <= self.states(device).items(), expected)

    def last_triggered(self):
        (automation,) = [e for e in self._ask("api/states") if "last_triggered" in e["attributes"]]
        return automation["attributes"]["last_triggered"]

    def mqtt_complaints(self):
        lines = self.log.read_text().splitlines()
        ours = [line for line in lines if "components.mqtt" in line or "helpers.template" in line]
        return [line for line in ours if " WARNING " in line or " ERROR " in line]

    def _births(self):
        return self.log.read_text().count("birth message sent") if self.log.exists() else 0

    def _onboard(self):
        user = {"client_id": URL, "name": "t", "username": "t", "password": "t", "language": "en"}
        code = self._ask("api/onboarding/users", json.dumps(user))["auth_code"]
        form = {"client_id": URL, "grant_type": "authorization_code", "code": code}
        return self._ask("auth/token", urlencode(form))["access_token"]

    def _ask(self, path, body=None):
        headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        request = Request(URL + path, body and body.encode(), headers)
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE_S) as answer:
            return json.load(answer)


def _has_routes():
    with open("/proc/net/route") as ipv4, open("/proc/net/ipv6_route") as ipv6:
        return bool(ipv4.readlines()[1:]) or any(line.split()[-1] != "lo" for line in ipv6)

import logging
from contextlib import ExitStack

import pytest

from firmware.config.broker import parse_broker_url
from firmware.hub import client as hub_client
from tests.beds import ScriptedBed
from tests.helpers import wait_for


@pytest.fixture
def logged(caplog):
    """Waits for some words in the log, and returns and forgets the lines so far."""
    caplog.set_level(logging.INFO)

    def logged(words):
        wait_for(lambda: words in caplog.text, repr(words))
        lines = caplog.messages
        caplog.clear()
        return lines

    return logged


@pytest.fixture
def start_bed(mosquitto, state_folder, logged, monkeypatch):
    """A scripted bed that retries quickly, and whose readings a busy machine cannot make late."""
    monkeypatch.setattr(hub_client, "FIRST_RETRY_S", 0.05)
    monkeypatch.setattr(hub_client, "LONGEST_RETRY_S", 0.2)
    monkeypatch.setattr(hub_client, "LATE_AFTER_S", 60)
    monkeypatch.setattr(hub_client, "GOODBYE_S", 30)
    with ExitStack() as stack:

        def start(broker=None, **settings):
            broker = broker or parse_broker_url(mosquitto.url)
            return stack.enter_context(ScriptedBed(broker, state_folder, **settings))

        yield start

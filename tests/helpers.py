"""What many tests share: the installed command, recordings, and a real broker."""

import json
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from paho.mqtt.publish import single

from firmware.rig.emulated.mosquitto import Mosquitto as RigBroker
from firmware.rig.emulated.mosquitto import find_program
from hw.sim.night import Night
from hw.sim.timeline import Segment

ROOT = Path(__file__).parents[1]
FORMAT_1 = ROOT / "tests" / "upgrade" / "format_1"
BIN = Path(sys.executable).parent
BEDSIDE = BIN / "bedside"
PATIENCE_S = 120
HEART_RATE, BREATHING_RATE = 66, 14


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def bedside(*arguments, program=BEDSIDE, **options):
    command = [program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)


def readings_of(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal_of(done):
    """The one line with which a command turned down its input."""
    assert done.returncode == 2, done.stderr
    (line,) = done.stderr.splitlines()
    return line


def sleeper(seconds):
    """I and Q at 125 Hz from somebody asleep at HEART_RATE and BREATHING_RATE."""
    night = Night(1, [Segment("sleep", seconds, HEART_RATE, BREATHING_RATE)])
    return night.radar(0, seconds * 125)


def assert_tracks_the_sleeper(reading):
    assert reading["state"] == "tracking"
    assert reading["heart_rate"] == pytest.approx(HEART_RATE, abs=5)
    assert reading["breathing_rate"] == pytest.approx(BREATHING_RATE, abs=2)


def write_recording(path, samples, times_s=None):
    """A name that ends in .gz is gzipped. The times default to 125 Hz."""
    times_s = np.arange(len(samples)) / 125 if times_s is None else times_s
    table = np.column_stack([times_s, samples])
    np.savetxt(path, table, fmt="%.17g", delimiter=",", header="time_s,i,q", comments="")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Message(NamedTuple):
    topic: str
    qos: int
    retained: bool
    payload: str


class Subscriber:
    """mosquitto_sub on bedside/#, and on any other topics. Returns once it is subscribed."""

    def __init__(self, broker, *topics, username=None):
        self.messages = []
        name = f"subscriber-{time.monotonic_ns()}"
        command = [find_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port)]
        command += ["-i", name, "-t", "bedside/#", "-q", "1", "-F", "%t %q %r %p"]
        command += [word for topic in topics for word in ("-t", topic)]
        command += ["-u", username] if username else []
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        wait_for(lambda: f"{name} 1 bedside/#" in broker.log.read_text(), "the subscription")

    def _read(self):
        for line in self._process.stdout:
            topic, qos, retained, payload = line.rstrip("\n").split(" ", 3)
            self.messages.append(Message(topic, int(qos), retained == "1", payload))

    def payloads(self, last_level):
        return [json.loads(m.payload) for m in self.messages if m.topic.endswith(f"/{last_level}")]

    def readings(self):
        return self.payloads("state")

    def statuses(self):
        return [m.payload for m in self.messages if m.topic.endswith("/status")]

    def wait_for_status(self, status):
        wait_for(lambda: self.statuses()[-1:] == [status], f"the status {status}")

    def close(self):
        self._process.kill()
        self._process.wait()
        self._reader.join()
        self._process.stdout.close()


class Mosquitto(RigBroker):
    """The rig's broker, with a full log and with clients to test it."""

    def __init__(self, folder):
        super().__init__(folder)
        self._subscribers = ExitStack()

    def start(self, *settings):
        super().start("log_type all", *(settings or ["allow_anonymous true"]))

    def subscribe(self, *topics, username=None):
        subscriber = Subscriber(self, *topics, username=username)
        self._subscribers.callback(subscriber.close)
        return subscriber

    def publish(self, topic, payload):
        single(topic, payload, qos=1, hostname="127.0.0.1", port=self.port)

    @contextmanager
    def frozen(self):
        """Its kernel still accepts connections and data, but it reads nothing."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def stop(self):
        """Kills the broker and its subscribers."""
        self._subscribers.close()
        super().stop()

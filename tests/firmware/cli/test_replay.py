import csv
import gzip
import json
import os
import pty
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
import soundfile

from tests.helpers import (
    PATIENCE_S,
    assert_tracks_the_sleeper,
    bedside,
    readings_of,
    refusal_of,
    sleeper,
    write_recording,
)

RADAR = ("--sensor", "radar")


def replay(path, *flags):
    return bedside("replay", path, *RADAR, "--format", "jsonl", *flags)


@pytest.fixture(scope="module")
def readings(recording):
    """With numbers in them, since two silent replays would agree too."""
    readings = readings_of(replay(recording))
    assert_tracks_the_sleeper(readings[44])
    assert any(reading["intervals"] for reading in readings[:45])
    return readings


def test_a_reading_a_second_with_the_right_rates(readings):
    assert [(r["t"], r["time"]) for r in readings] == [(t, None) for t in range(1, 91)]
    assert readings[0]["state"] == "settling"
    assert_tracks_the_sleeper(readings[-1])


def test_the_first_half_reads_the_same_as_the_whole(readings, tmp_path):
    half = write_recording(tmp_path / "half.csv", sleeper(90)[: 45 * 125])
    assert readings_of(replay(half)) == readings[:45]


def test_a_gap_is_a_fault_and_tracking_returns(tmp_path):
    times_s = np.arange(150 * 125) / 125
    kept = (times_s < 50) | (times_s >= 60)
    path = write_recording(tmp_path / "gap.csv", sleeper(150)[kept], times_s[kept])
    readings = readings_of(replay(path))
    assert len(readings) == 150
    for reading in readings[53:60]:
        assert reading["state"] == "fault"
        assert reading["heart_rate"] is reading["breathing_rate"] is None
    assert_tracks_the_sleeper(readings[-1])


def test_csv_carries_what_jsonl_does(recording, readings):
    rows = list(csv.DictReader(replay(recording, "--format", "csv").stdout.splitlines()))
    decoded = [
        {
            key: cell if key in ("state", "rhythm") and cell else json.loads(cell or "null")
            for key, cell in row.items()
        }
        for row in rows
    ]
    assert decoded == readings


def test_the_default_is_a_table(recording, readings):
    header, *lines = bedside("replay", recording, *RADAR).stdout.splitlines()
    assert "heart /min" in header
    assert lines[0].split() == ["0:00:01", "settling", "-", "-"]
    assert lines[-1].split()[:3] == ["0:01:30", "tracking", f"{readings[-1]['heart_rate']:.1f}"]


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["--method", "ekg"], "did you mean 'ekf'?"),
        (["--sensor", "sonar"], "invalid choice: 'sonar'"),
        (["--speed", "0"], "'0' is not a number above 0"),
        (["--rate", "nan"], "'nan' is not a number above 0"),
        (["--rate", "2"], "radar method auto: "),
        (["--device-id", "a/#"], "a device id is"),
        (["--mqtt", "hub"], "mqtt://HOST:PORT"),
    ],
)
def test_a_bad_flag_gets_one_line(recording, flags, problem):
    assert problem in refusal_of(replay(recording, *flags))


def test_a_missing_or_tiny_file_gets_one_line(tmp_path):
    path = tmp_path / "a.csv"
    assert "a.csv: No such file" in refusal_of(replay(path))
    assert "less than one second" in refusal_of(replay(write_recording(path, np.ones((9, 2)))))


def test_a_closed_pipe_ends_quietly(recording, start_bedside):
    process = start_bedside("replay", recording, *RADAR, "--speed", 5)
    process.stdout.readline()
    process.stdout.close()
    assert (process.wait(PATIENCE_S), process.stderr.read()) == (0, "")


def test_a_full_disk_gets_one_line(recording, start_bedside):
    with open("/dev/full", "w") as full:
        process = start_bedside("replay", recording, *RADAR, stdout=full)
    assert process.wait(PATIENCE_S) == 1
    (line,) = process.stderr.readlines()
    assert "No space left" in line


def test_ctrl_c_ends_quietly(recording, start_bedside):
    process = start_bedside("replay", recording, *RADAR, "--speed", 2)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert (process.wait(PATIENCE_S), process.stderr.read()) == (130, "")


def test_replay_imports_only_what_it_uses(recording):
    script = "import sys, firmware.cli.main as m; m.main(); print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", script, "replay", recording, *RADAR]
    modules = set(subprocess.run(command, capture_output=True, text=True).stderr.split())
    assert "firmware.monitor.loop" in modules
    assert not modules & {"rich", "paho", "amqtt", "spidev", "hw"}


def assert_all_delivered(path, mosquitto, count):
    subscriber = mosquitto.subscribe()
    readings = readings_of(replay(path, "--mqtt", mosquitto.url, "--device-id", "bed-1"))
    subscriber.wait_for_status("offline")
    assert len(readings) == count
    assert subscriber.readings() == readings
    assert all(m.topic.startswith("bedside/bed-1/") for m in subscriber.messages)
    assert sum(sum(m["seconds"].values()) for m in subscriber.payloads("minute")) == count
    return readings


def test_every_reading_reaches_a_subscriber_at_full_speed(mosquitto, tmp_path):
    path = write_recording(tmp_path / "long.csv", np.ones((20_000, 2)), np.arange(20_000) / 10)
    assert_all_delivered(path, mosquitto, 2000)


def test_a_real_recording_reaches_a_subscriber(mosquitto, corpus):
    readings = assert_all_delivered(corpus / "radar_cw60" / "g1_r1.csv.gz", mosquitto, 35)
    assert any(reading["heart_rate"] or reading["breathing_rate"] for reading in readings)


def test_an_absent_broker_gets_one_line(recording, mosquitto):
    mosquitto.stop()
    line = refusal_of(replay(recording, "--mqtt", mosquitto.url))
    assert f"127.0.0.1:{mosquitto.port} cannot be reached" in line


def test_a_refused_login_gets_one_line_without_the_password(recording, mosquitto):
    mosquitto.stop()
    mosquitto.start("allow_anonymous false")
    line = refusal_of(replay(recording, "--mqtt", mosquitto.url.replace("//", "//bed:secret@")))
    assert "refused the connection (Not authorized)" in line
    assert "secret" not in line


def test_a_server_that_is_no_broker_gets_one_line(recording, start_bedside):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_S)
        url = f"mqtt://127.0.0.1:{server.getsockname()[1]}"
        process = start_bedside("replay", recording, *RADAR, "--mqtt", url)
        server.accept()[0].close()
    assert process.wait(PATIENCE_S) == 2
    (line,) = process.stderr.readlines()
    assert "without an MQTT answer" in line


def test_losing_the_broker_is_an_error(recording, mosquitto, start_bedside):
    process = start_bedside("replay", recording, *RADAR, "--mqtt", mosquitto.url, "--speed", 3)
    process.stdout.readline()
    mosquitto.stop()
    assert process.wait(PATIENCE_S) == 2
    (line,) = process.stderr.readlines()
    assert "stopped answering at t = " in line


def test_standard_input_may_be_gzipped_utf16(recording, readings, tmp_path):
    text = gzip.decompress(recording.read_bytes()).decode().replace(",", ";").replace(".", ",")
    (path := tmp_path / "piped").write_bytes(gzip.compress(text.encode("utf-16"), 1))
    with path.open("rb") as file:
        done = bedside("replay", "-", *RADAR, "--format", "jsonl", stdin=file)
    assert (readings_of(done), done.stderr) == (readings, "")


def test_a_sound_card_recording(tmp_path):
    samples = sleeper(90).repeat(64, axis=0)
    soundfile.write(path := tmp_path / "a.wav", samples / 4096, 8000, "PCM_16")
    assert_tracks_the_sleeper(readings_of(replay(path))[89])


def test_progress_shows_on_a_terminal_beside_piped_readings(recording, readings, start_bedside):
    screen, terminal = pty.openpty()
    options = {"stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    process = start_bedside("replay", recording, *RADAR, "--format", "jsonl", **options)
    assert [json.loads(line) for line in process.stdout] == readings
    assert process.wait(PATIENCE_S) == 0
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", 0) as file:  # a closed terminal gives EIO
        while piece := file.read(4096):
            shown += piece
    assert b"0:01:30 of signal" in shown
    assert b"100%" in shown

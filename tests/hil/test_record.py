"""`bedside record` as a process, in real time, on emulated hardware."""

import gzip
import resource
import signal

import pytest

from hw.emulators.ad7888 import Fault
from tests.helpers import PATIENCE_S, bedside, readings_of, refusal_of, wait_for
from tests.hil.emulated_bed import BUTTON, LED, PANEL, RADAR, RADIO


def replay(path, sensor="radar"):
    return readings_of(bedside("replay", path, "--sensor", sensor, "--format", "jsonl"))


def wait_for_a_batch(path):
    wait_for(lambda: path.exists() and path.stat().st_size, "the first batch")


def test_every_sensor_is_kept_for_the_same_time(emulated_bed, mosquitto, tmp_path):
    emulated_bed.configure("radar = {i_input = 2, q_input = 8}", "contact.belt = 1", RADIO)
    process = emulated_bed.start("record", tmp_path / "a.csv.gz")
    wait_for(lambda: emulated_bed.radio.carrier_hz, "the radio")
    beside = tmp_path / "a.rf.csv.gz"
    wait_for(lambda: b",0.2" in gzip.decompress(beside.read_bytes()), "the radio's rows")
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=PATIENCE_S)[0]
    assert process.returncode == 0
    assert f"bedside replay {beside} --sensor rf" in said
    _, header, *rows = gzip.decompress((tmp_path / "a.csv.gz").read_bytes()).decode().splitlines()
    assert header == "time_s,belt,i,q"
    assert {row.split(",")[3] for row in rows} - {""} == {"0"}
    assert len(replay(beside, "rf")) >= len(rows) // 125 - 2
    assert "New connection" not in mosquitto.log.read_text()


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_what_was_recorded_outlives_sigkill_and_is_never_overwritten(emulated_bed, tmp_path, name):
    emulated_bed.configure(RADAR)
    process = emulated_bed.start("record", path := tmp_path / name)
    wait_for_a_batch(path)
    process.kill()
    process.wait()
    assert "exists already" in refusal_of(emulated_bed.call("record", path))
    assert len(replay(path)) >= 2


def test_a_full_disk_gets_one_line_and_keeps_the_rest(emulated_bed, tmp_path):
    emulated_bed.configure(RADAR)
    process = emulated_bed.start("record", path := tmp_path / "a.csv")
    wait_for_a_batch(path)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (path.stat().st_size + 100,) * 2)
    said = process.communicate(timeout=PATIENCE_S)[1].splitlines()
    assert process.returncode == 1
    assert said[-2:] == [
        f"bedside: recording to {path}; Ctrl-C stops",
        f"bedside: {path}: File too large; what was recorded until then is kept",
    ]
    assert path.read_text().endswith("\n")
    assert len(replay(path)) >= 2


def test_a_recording_of_nothing_is_no_success(emulated_bed, tmp_path):
    emulated_bed.configure(RADAR)
    emulated_bed.adc.fault = Fault.NO_DEVICE
    done = emulated_bed.call("record", tmp_path / "a.csv", "--seconds", 0.2)
    assert done.returncode == 1
    assert "dtparam=spi=on" in done.stderr
    assert (tmp_path / "a.csv").read_text().splitlines()[2:] == [
        f"{row / 125:.3f},," for row in range(25)
    ]


def test_the_button_ends_a_recording_and_privacy_then_holds(emulated_bed, tmp_path):
    emulated_bed.configure(RADAR, PANEL)
    process = emulated_bed.start("record", tmp_path / "a.csv")
    wait_for(lambda: emulated_bed.pins.is_high(LED), "the LED")
    wait_for_a_batch(tmp_path / "a.csv")
    emulated_bed.pins.drive(BUTTON, False)
    assert "the privacy button ended" in process.communicate(timeout=PATIENCE_S)[1]
    emulated_bed.pins.drive(BUTTON, None)

    scans = emulated_bed.adc.messages
    emulated_bed.configure(RADAR, RADIO, PANEL)
    assert "privacy is on" in refusal_of(emulated_bed.call("record", tmp_path / "b.csv"))
    done = emulated_bed.call("doctor")
    assert done.returncode == 1
    assert "privacy is on" in done.stdout
    assert (emulated_bed.adc.messages, emulated_bed.radio.opens) == (scans, 0)
    assert not list(tmp_path.glob("b.*"))


def test_a_service_that_starts_meanwhile_waits_for_the_chip(emulated_bed, mosquitto, tmp_path):
    emulated_bed.configure(RADAR)
    subscriber = mosquitto.subscribe()
    recorder = emulated_bed.start("record", tmp_path / "a.csv")
    wait_for_a_batch(tmp_path / "a.csv")
    # The recorder reopens the bus every second during a fault, and must keep its lock meanwhile.
    emulated_bed.adc.fault = Fault.FLOATING
    service = emulated_bed.start("run")
    wait_for(lambda: len(subscriber.readings()) >= 3, "the service")
    emulated_bed.adc.fault = Fault.NONE
    recorder.terminate()
    assert recorder.wait(PATIENCE_S) == 0
    wait_for(lambda: subscriber.readings()[-1]["state"] != "fault", "the takeover")
    service.terminate()
    log = service.communicate(timeout=PATIENCE_S)[1]
    assert "another bedside" in log
    assert "replies are not" not in log

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

from firmware.cli.main import main
from firmware.rig.emulated import mosquitto
from tests.firmware.rig.scenarios import write_scenario
from tests.helpers import PATIENCE_S, bedside, wait_for


@pytest.fixture
def refusal(capsys):
    def refusal(*arguments):
        assert main(["rig", *map(str, arguments)]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refusal


def test_own_scenarios_get_progress_a_table_reports_and_an_exit_code(tmp_path):
    write_scenario(tmp_path / "easy.toml", ("sleep", 20))
    write_scenario(tmp_path / "hard.toml", ("sleep", 20), settings="tolerances.first_reading_s = 1")
    junit, html = tmp_path / "rig.xml", tmp_path / "rig.html"
    done = bedside("rig", tmp_path, "--junit", junit, "--html", html)
    assert done.returncode == 1, done.stderr
    assert "pass  easy" in done.stderr
    assert "fail hard: first heart rate from 0 s" in done.stdout
    cases = ElementTree.parse(junit).iter("testcase")
    failed = {case.get("name"): case.find("failure") is not None for case in cases}
    assert failed == {"easy": False, "hard": True}
    assert "first heart rate from 0 s" in html.read_text()
    assert bedside("rig", tmp_path / "easy.toml").returncode == 0


def test_the_list_names_and_describes_the_suite(capsys):
    assert main(["rig", "--list"]) == 0
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "radar-fan" in line)
    assert "A fan in the beam" in line


def test_a_report_that_could_not_be_kept_is_refused_before_the_run(refusal, tmp_path):
    assert "there is no folder" in refusal("--html", tmp_path / "none" / "rig.html")
    assert "it is a folder" in refusal("--junit", tmp_path)
    assert "a file each" in refusal("--junit", tmp_path / "a", "--html", tmp_path / "a")
    assert "not a .toml file" in refusal("--html", tmp_path / "mine.toml")
    assert "no such file" in refusal("--bench", tmp_path / "bench.toml")


def test_missing_mosquitto_or_spidev_gets_one_line(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    assert "pip install spidev" in refusal("radar-fast")
    monkeypatch.setattr(mosquitto.shutil, "which", lambda name, path: None)
    assert "apt install mosquitto" in refusal("radar-fast")


def running_from(folder):
    """The command lines that name the folder."""
    lines = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            lines.append(path.read_bytes())
    return [line for line in lines if os.fsencode(folder) in line]


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_neither_device_nor_broker_outlives_the_rig(start_bedside, tmp_path, number, code):
    rig = start_bedside("rig", "radar-real-time", env=os.environ | {"TMPDIR": str(tmp_path)})
    wait_for(lambda: any(b"bedside.toml" in line for line in running_from(tmp_path)), "the device")
    rig.send_signal(number)
    assert rig.wait(PATIENCE_S) == code
    assert "Traceback" not in rig.stderr.read()
    wait_for(lambda: not running_from(tmp_path), "their end")

import os
import re
import resource
from datetime import datetime, timedelta
from xml.etree import ElementTree

import edfio
import pytest

from hw.sim.night import Night
from hw.sim.synthesiser import Synthesiser
from hw.sim.timeline import Segment
from tests.helpers import BREATHING_RATE, HEART_RATE, bedside, refusal_of, sleeper, write_recording


@pytest.fixture
def recording(tmp_path):
    return write_recording(tmp_path / "night.csv", sleeper(5))


def report(recording, out, **options):
    return bedside("report", recording, "--sensor", "radar", "--out", out, **options)


def test_a_recording_becomes_one_page_that_needs_nothing_else(tmp_path):
    asleep = Segment("sleep", 70, HEART_RATE, BREATHING_RATE)
    night = Night(1, [asleep, Segment("pause", 25), asleep])
    name = '<img src="x">&amp;.csv'
    recording = write_recording(tmp_path / name, night.radar(0, 165 * 125))
    out = tmp_path / "night.html"
    out.write_text("last night's")
    out.chmod(0o600)

    done = report(recording, out)

    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert {path.name for path in tmp_path.iterdir()} == {name, out.name}
    assert out.stat().st_mode & 0o777 == 0o600
    page = ElementTree.parse(out)
    assert page.find(".//h1").text == name
    _, heart, breathing, pauses = page.iterfind(".//dd")
    assert float(heart.text) == pytest.approx(HEART_RATE, abs=2)
    assert float(breathing.text) == pytest.approx(BREATHING_RATE, abs=1)
    assert pauses.text == "1 seen"
    assert int(re.search(r"\d+", pauses[0].text)[0]) == pytest.approx(25, abs=5)
    assert not page.findall(".//*[@src]") + page.findall(".//script") + page.findall(".//link")


def test_iso_times_label_the_charts_in_their_own_zone():
    start = datetime.fromisoformat("2026-01-05T23:59:30+01:00")
    amplitudes = Night(1, [Segment("sleep", 60)]).radio(0, 600)[:, 0]
    rows = (f"{start + timedelta(seconds=k / 10)},{x}" for k, x in enumerate(amplitudes))
    text = "\n".join(["time,amplitude", *rows, ""])
    page = bedside("report", "-", "--sensor", "rf", "--out", "-", input=text).stdout
    assert "from 2026-01-05 23:59 UTC+01:00" in page
    assert ">00:00:10<" in page


def test_an_edf_file_gives_its_start_and_its_channel_names_as_text(tmp_path):
    start, path = datetime(2026, 1, 5, 22, 41), tmp_path / "lab.edf"
    ecg = edfio.EdfSignal(Synthesiser(1, 20).samples()[:, 0], 125, label="ECG <b>&lt;")
    dated = edfio.Recording(startdate=start.date())
    edfio.Edf([ecg], recording=dated, starttime=start.time()).write(path)
    page = bedside("report", path, "--sensor", "contact", "--out", "-").stdout
    facts = ElementTree.fromstring(page).find(".//p").text
    assert "(ECG <b>&lt;)" in facts
    assert "from 2026-01-05 22:41." in facts


@pytest.mark.parametrize("out", ["-", "/dev/stdout"])
def test_it_works_in_a_pipe(recording, out):
    done = report("-", out, input=recording.read_text())
    assert ElementTree.fromstring(done.stdout).find(".//h1").text == "Standard input"


@pytest.mark.parametrize(("out", "reason"), [("missing/night.html", "No such"), (".", "folder")])
def test_an_unwritable_page_is_refused_before_the_recording_is_opened(tmp_path, out, reason):
    line = refusal_of(report(tmp_path / "absent.csv", tmp_path / out))
    assert "cannot write" in line
    assert reason in line


def test_data_is_never_overwritten(recording, tmp_path):
    before = recording.read_bytes()
    link, other = tmp_path / "link.html", tmp_path / "other.csv"
    link.symlink_to(recording)
    other.write_bytes(before)
    for out in recording, link, other:
        assert "would overwrite" in refusal_of(report(recording, out))
        assert out.read_bytes() == before


def test_a_failure_leaves_the_old_page(recording, tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    out = tmp_path / "night.html"
    out.write_text("last night's")
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    done = report(recording, out, preexec_fn=fill_disk, env=environment)
    assert "cannot write" in refusal_of(done)
    write_recording(recording, sleeper(1)[:100])
    assert "less than one second" in refusal_of(report(recording, out))
    assert out.read_text() == "last night's"
    assert set(tmp_path.iterdir()) == {recording, out}

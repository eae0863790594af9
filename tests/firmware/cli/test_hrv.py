import csv
import sys

import numpy as np
import pytest
from matplotlib.image import imread

from firmware.cli.main import main
from tests.beats import analyse, beats
from tests.helpers import bedside, readings_of, refusal_of

BEATS = beats(200)


@pytest.fixture
def file(tmp_path):
    np.savetxt(path := tmp_path / "$\\night$.txt", BEATS[:, 1])
    return path


def test_every_format_has_a_row_per_interval(file):
    rows = readings_of(bedside("hrv", file, "--format", "jsonl"))
    expected = analyse(BEATS)
    for name in expected.dtype.names:
        given = np.array([row[name] for row in rows], float)
        assert given == pytest.approx(expected[name], abs=0.051, nan_ok=True)
    assert np.array([[r["t"], r["interval_ms"]] for r in rows]) == pytest.approx(BEATS, abs=0.051)

    cells = csv.DictReader(bedside("hrv", file, "--format", "csv").stdout.splitlines())
    assert [{k: float(x) if x else None for k, x in row.items()} for row in cells] == rows
    header, *lines = bedside("hrv", file).stdout.splitlines()
    assert (header.split(), len(lines)) == (list(rows[0]), len(rows))


@pytest.mark.parametrize(
    ("lengths", "has_spectrum"), [(BEATS[:, 1], True), ([800], False), ([800] * 200, False)]
)
def test_the_plot(file, tmp_path, lengths, has_spectrum):
    np.savetxt(file, lengths)
    assert main(["hrv", str(file), "--plot", str(tmp_path / "a.png")]) == 0
    bottom = imread(tmp_path / "a.png")[-250:, :, :3]
    assert (np.mean(np.ptp(bottom, axis=2) > 0.1) > 0.3) == has_spectrum


def test_refusals(file, tmp_path):
    assert "No such file" in refusal_of(bedside("hrv", tmp_path / "absent"))
    assert "overwrite" in refusal_of(bedside("hrv", file, "--plot", file))
    assert "No such file" in refusal_of(bedside("hrv", file, "--plot", tmp_path / "no" / "a.png"))


def test_without_matplotlib_it_says_what_to_install(file, monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "firmware.report.hrv_plot", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    assert main(["hrv", str(file), "--plot", f"{file}.png"]) == 2
    assert "[plot]" in capsys.readouterr().err

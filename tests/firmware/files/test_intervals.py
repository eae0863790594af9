import numpy as np
import pytest

from firmware.errors import InputError
from firmware.files.intervals import read_intervals

EXPECTED = np.array([[0.8, 800], [1.7, 900], [2.45, 750], [3.3, 850]])


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "beats").write_bytes(text.encode())
        return read_intervals(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "800\r\n900\r\n750\r\n850\r\n\r\n",
        "\ufeff# a note\n0.8\n0.9\n0.75\n0.85",
        "0,8\n0,9\n0,75\n0,85\n",
        "My run\n\nRR\n800 ms\n900 ms\n750 ms\n850 ms\n",
        "Phone timestamp;RR-interval [ms]\n2026-01-05T23:00:01;800\n2026-01-05T23:00:02;900\n"
        "2026-01-05T23:00:02;750\n2026-01-05T23:00:03;850\n",
        "RR interval (ms)\n800\n900\n750\n850",
        "0.8 0.8\n1.7 0.9\n2.45 0.75\n3.3 0.85",
        "0\t800\n800\t900\n1700\t750\n2450\t850",
        "RR_ms,note,time_s\n800,a,0.8\n900,,1.7\n750,b,2.45\n850,c,3.3",
        "time;rr\n0,8;0,8\n1,7;0,9\n2,45;0,75\n3,3;0,85",
        "[Params]\nInterval=238\n\n[IntTimes]\n1\t2\n[HRData]\n800\n900\n750\n850\n",
    ],
)
def test_every_form_gives_the_same_intervals(read, text):
    assert read(text) == pytest.approx(EXPECTED)


def test_a_gap_in_the_times_is_kept(read):
    assert read("1,800\n1.9,900\n2.6,700\n60,850\n60.8,800")[:, 0].tolist()[2:] == [2.6, 60, 60.8]


@pytest.mark.parametrize("missing", ["NA", '""', "0"])
def test_a_missing_interval_is_a_gap(read, missing):
    assert read(f"800\n900\n{missing}\n700\n").tolist() == [[0.8, 800], [1.7, 900], [3.2, 700]]


def test_packet_times_show_gaps_and_do_not_blur_the_beats(read):
    lengths_ms = np.random.default_rng(0).integers(500, 700, 200)
    ends_s = np.cumsum(lengths_ms) / 1000 + 30 * (np.arange(200) >= 100)
    rows = zip(1_800_000_000_000 + 1000 * np.ceil(ends_s), lengths_ms, strict=True)
    intervals = read("timestamp, rr\n" + "".join(f"{t:.0f}, {ms}\n" for t, ms in rows))
    unseen_s = np.diff(intervals[:, 0]) - intervals[1:, 1] / 1000
    assert np.flatnonzero(abs(unseen_s) > 1e-3).tolist() == [99]
    assert unseen_s[99] == pytest.approx(30, abs=1)


@pytest.mark.parametrize("text", ["812\n790\n80", "0.812\n0.795\n0.8", "1 0.812\n1.803 0.8"])
def test_half_an_interval_is_not_used(read, text, caplog):
    assert len(read(text)) == text.count("\n")
    assert "is cut off" in caplog.text


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "empty"),
        ("rr_ms\n", "no intervals"),
        ("800\nabc\n900\n", "line 2: column 1 is 'abc', which is not a number"),
        ("800\n-800\n", "line 2"),
        ("1,2,3\n", "line 1"),
        ("1,023\n1,011\n", "line 1: .*--decimal"),
        ("61\n62\n60\n", "a typical value is 61"),
        ("time_s,i,q\n0,2000,2000\n", "line 1: no channel 'interval'; it has 'i', 'q'; --channels"),
        ("0,2000\n0.008,2001\n0.016,2002\n", "do not advance by the intervals"),
        ("t,rr\n2,800\n1,800\n", "line 3: the time goes back"),
        ("[Params]\nInterval=5\n[HRData]\n61\n", "heart rates, not beat intervals"),
        ("\0\1\2", "not text"),
    ],
)
def test_anything_else_is_refused(read, text, problem):
    with pytest.raises(InputError, match=f"beats: .*{problem}"):
        read(text)


@pytest.mark.parametrize(
    ("name", "count", "last"),
    [
        ("eliteSample01.txt", 2085, 800),
        ("rest_rri.txt", 910, 1021),
        ("polarSample01.txt", 685, 600),
        ("exercise_rri.hrm", 4117, 557),
    ],
)
def test_real_exports(corpus, name, count, last):
    intervals = read_intervals(corpus / "intervals" / name)
    assert (len(intervals), intervals[-1, 1]) == (count, last)

import numpy as np
import pytest

from firmware.errors import InputError
from firmware.hrv.interval_file import read_intervals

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


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "no intervals"),
        ("rr_ms\n", "no intervals"),
        ("800\nabc\n", "line 2: 'abc' is not an interval"),
        ("800\n-800\n", "line 2"),
        ("800\nnan\n", "line 2"),
        ("1,2,3\n", "line 1"),
        ("61\n62\n60\n", "a typical value is 61"),
        ("time_s,i,q\n0,2000,2000\n", "no column of intervals"),
        ("0,2000\n0.008,2001\n0.016,2002\n", "do not advance by the intervals"),
        ("1,800\n1,800\n", "line 2: the time does not advance"),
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

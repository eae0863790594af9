import gzip
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from firmware.errors import InputError
from firmware.sources import csv_table
from firmware.sources.csv_file import CsvSource
from tests.helpers import write_recording

NAN = np.nan


def load(path, rate_hz=None):
    with closing(CsvSource(path, ("i", "q"), rate_hz)) as source:
        blocks = []
        while (block := source.read()) is not None:
            assert block.flags.c_contiguous
            blocks.append(block.copy())
        return source.sample_rate_hz, np.vstack(blocks)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def noise(count):
    return np.random.default_rng(0).normal(size=(count, 2))


def jittered_times(count):
    return np.cumsum(np.random.default_rng(1).uniform(0.0995, 0.102, count))


@pytest.mark.parametrize("rate_hz", [10, 12.5, 80, 99.7, 125, 2000])
@pytest.mark.parametrize("start_s", [0, -3.3, 1.8e9])
def test_samples_on_the_grid_pass_untouched(path, rate_hz, start_s):
    samples = noise(7000)
    found_hz, loaded = load(write_recording(path, samples, start_s + np.arange(7000) / rate_hz))
    assert found_hz == rate_hz
    assert_array_equal(loaded, samples)


@pytest.mark.parametrize("rate_hz", [30, 128, 256, 300, 450])
def test_times_rounded_to_milliseconds_give_the_rate_and_no_gaps(path, rate_hz):
    times_s = np.round(np.arange(3000) / rate_hz, 3)
    found_hz, loaded = load(write_recording(path, noise(3000), times_s))
    assert found_hz == rate_hz
    assert np.isfinite(loaded).all()


def test_jittered_samples_are_placed_by_their_times(path):
    times_s = jittered_times(2000)
    rate_hz, loaded = load(write_recording(path, np.column_stack([times_s, -times_s]), times_s))
    assert rate_hz == 10
    assert len(loaded) > 2010
    assert_allclose(loaded[:, 0], times_s[0] + np.arange(len(loaded)) / 10, rtol=0, atol=0.00501)


def test_neither_chunk_size_nor_later_rows_change_a_sample(path, monkeypatch):
    samples, times_s = noise(600), jittered_times(600)
    times_s[200:] += 5
    _, whole = load(write_recording(path, samples, times_s))
    monkeypatch.setattr(csv_table, "CHUNK_CHARS", 100)
    _, half = load(write_recording(path, samples[:300], times_s[:300]))
    assert len(half) > 350
    assert_array_equal(half, whole[: len(half)])


@pytest.mark.parametrize("gap", [slice(1, 2), slice(5, 900), slice(1000, 21_000)])
def test_a_gap_is_missing_rows(path, gap):
    samples = noise(22_000)
    samples[gap] = NAN
    kept = np.isfinite(samples[:, 0])
    rate_hz, loaded = load(write_recording(path, samples[kept], np.flatnonzero(kept) / 125))
    assert rate_hz == 125
    assert_array_equal(loaded, samples)


@pytest.mark.parametrize(
    "content",
    [
        b"time_s,i,q\n0,1,2\n0.1,,4\n0.2,nan,\n0.3,inf,8\n",
        b"\xef\xbb\xbftime_s,i,q\r\n0,1,2\r\n0.1,,4\r\n0.2,NaN,\r\n0.3,inf,8",
        b'"Q", note, I, Time_s\n2,"a,b",1,0\n\n4,, ,0.1\n,\xb5,,0.2\n"8",,inf,0.3\n\n',
        gzip.compress(b"time_s,i,q\n0,1,2\n0.1,,4\n0.2,,\n0.3,inf,8\n", mtime=0),
    ],
    ids=["plain", "windows", "untidy", "gzip"],
)
def test_forms_of_one_file(path, content):
    path.write_bytes(content)
    assert_array_equal(load(path)[1], [[1, 2], [NAN, 4], [NAN, NAN], [np.inf, 8]])


def test_a_given_rate_needs_no_times(path):
    path.write_text("i,q\n1,2\n,\n5,6\n")
    rate_hz, loaded = load(path, 50)
    assert rate_hz == 50
    assert_array_equal(loaded, [[1, 2], [NAN, NAN], [5, 6]])


def test_a_cut_off_last_line_is_a_warning(path, caplog):
    path.write_text("time_s,i,q\n0,1,2\n0.1,3,4\n0.2,5")
    assert_array_equal(load(path)[1], [[1, 2], [3, 4]])
    assert "line 4 is cut off" in caplog.text


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("80,one,2", "i is 'one', which is not a number"),
        ("80,1", "2 cells, but the header has 3"),
        ("80,1,5,2,5", "5 cells, but the header has 3"),
        (",1,2", "time_s is missing"),
        ("3,1,2", "time_s does not advance"),
        ("1e12,1,2", "time_s jumps by more than a day"),
    ],
)
@pytest.mark.parametrize("blank_lines", [0, 2])
def test_a_bad_line_is_named(path, line, problem, blank_lines):
    write_recording(path, noise(10_000))
    path.write_text(path.read_text() + "\n" * blank_lines + line + "\n")
    with pytest.raises(InputError, match=f"a.csv: line {10_002 + blank_lines}: {problem}"):
        load(path)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "empty"),
        (b"time_s,i,q\n", "fewer than two rows"),
        (b"time_s,i,q\n0,1,2\n", "fewer than two rows"),
        (b"time_s,i\n0,1\n", "line 1: no column 'q'"),
        (b"time_s,i,i,q\n", "line 1: more than one column 'i'"),
        (b"time_s,i,q\n0,1,2\n1e-320,1,2\n", "no usable sample rate"),
        (b"RIFF\0\0\0", "not a CSV file"),
        (b"x" * 200_000, "characters long"),
        (gzip.compress(b"time_s,i,q\n0,1,2\n")[:-9], "gzip data is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(path, content, problem):
    path.write_bytes(content)
    with pytest.raises(InputError, match=problem):
        load(path)


def test_a_long_gap_is_never_held_in_memory(path):
    path.write_text("time_s,i,q\n0,1,2\n0.008,1,2\n0.016,1,2\n28800,1,2\n")
    rows = 0
    tracemalloc.start()
    with closing(CsvSource(path, ("i", "q"))) as source:
        while (block := source.read()) is not None:
            rows += len(block)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert rows == 28800 * 125 + 1
    assert peak_bytes < rows * 16 / 5

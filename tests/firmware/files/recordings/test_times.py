import tracemalloc
from contextlib import closing
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from firmware.errors import InputError
from firmware.files.recordings.source import SensorSource
from firmware.files.tables import stream
from tests.helpers import write_recording
from tests.recordings import load, noise

NAN = np.nan


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def jittered_times(count):
    return np.cumsum(np.random.default_rng(1).uniform(0.0995, 0.102, count))


@pytest.mark.parametrize("rate_hz", [10, 12.5, 80, 99.7, 125, 2000])
@pytest.mark.parametrize("start_s", [0, -3.3, 1.8e9])
def test_samples_on_the_grid_pass_untouched(path, rate_hz, start_s):
    samples = noise(7000)
    found_hz, loaded = load(write_recording(path, samples, start_s + np.arange(7000) / rate_hz))
    assert found_hz == rate_hz
    assert_array_equal(loaded, samples)


@pytest.mark.parametrize(
    ("rate_hz", "tick_s"),
    [
        (30, 1e-3),
        (128, 1e-3),
        (450, 1e-3),
        (2000, 1e-3),
        (80, 0.01),
        (125, 0.01),
        (128, 0.01),
        (125, 0.1),
        (10, 1),
        (125, 1),
    ],
)
@pytest.mark.parametrize("rounding", [np.round, np.floor])
def test_rounded_times_give_the_samples_untouched(path, rate_hz, tick_s, rounding):
    samples = noise(7000)
    times_s = rounding((0.3731 + np.arange(7000) / rate_hz) / tick_s) * tick_s
    found_hz, loaded = load(write_recording(path, samples, times_s))
    assert found_hz == rate_hz
    assert_array_equal(loaded, samples)


@pytest.mark.parametrize(("rate_hz", "tick_s"), [(256, 1e-3), (125, 0.01), (125, 1)])
@pytest.mark.parametrize("gap", [slice(5000, 5001), slice(5000, 5777), slice(200, 977)])
def test_a_gap_among_rounded_times_is_not_closed_up(path, rate_hz, tick_s, gap):
    samples, times_s = noise(7000), np.floor(np.arange(7000) / rate_hz / tick_s + 1e-6) * tick_s
    _, loaded = load(write_recording(path, np.delete(samples, gap, 0), np.delete(times_s, gap)))
    assert np.isnan(loaded[:, 0]).sum() == gap.stop - gap.start
    assert_array_equal(loaded[6200:], samples[6200:])


def test_rows_stamped_in_bursts_are_counted(path):
    delays_s = np.random.default_rng(2).uniform(0, 0.01, 700).repeat(10)
    times_s = np.arange(7000) // 10 * 0.08 + delays_s + np.arange(7000) % 10 * 1e-5
    rate_hz, loaded = load(write_recording(path, noise(7000), times_s))
    assert rate_hz == 125
    assert_array_equal(loaded, noise(7000))


def test_frequent_losses_are_not_taken_for_rounding(path):
    samples = noise(3000)
    samples[1:-1][np.random.default_rng(3).random(2998) < 0.15] = NAN
    kept = np.isfinite(samples[:, 0])
    rate_hz, loaded = load(write_recording(path, samples[kept], np.flatnonzero(kept) / 100))
    assert rate_hz == 100
    assert_array_equal(loaded, samples)


START = datetime(2026, 1, 31, 23, 59, 58)
UNIX_MS = 1_800_000_000_000


def at(ms):
    return START + timedelta(milliseconds=ms)


def as_summer_time_ends(ms):
    zone = timezone(timedelta(hours=1 if ms > 2000 else 2))
    return at(ms).replace(tzinfo=timezone(timedelta(0))).astimezone(zone).isoformat()


@pytest.mark.parametrize(
    ("name", "stamp"),
    [
        ("Time [ms]", lambda ms: ms - 500),
        ("time", lambda ms: ms),
        ("micros", lambda ms: 1000 * ms),
        ("timestamp", lambda ms: UNIX_MS + ms),
        ("timestamp", lambda ms: (UNIX_MS + ms) * 10**6),
        ("t", lambda ms: f"{ms} ms"),
        ("when", lambda ms: at(ms).isoformat() + "Z"),
        ("time", as_summer_time_ends),
        ("time", lambda ms: str(at(ms))),
        ("time", lambda ms: f"{at(ms):%H:%M:%S.%f}"),
        ("time", lambda ms: f"{at(ms):%M:%S.%f}"),
        ("time", lambda ms: f'"{at(ms):%d.%m.%Y %H:%M:%S,%f}"'),
        ("time", lambda ms: f"{at(ms):%m/%d/%Y %I:%M:%S.%f %p}"),
        ("Date,Time", lambda ms: f"{at(ms):%d/%m/%Y,%H:%M:%S.%f}"),
    ],
)
def test_every_way_to_write_a_time(path, name, stamp):
    rows = "".join(f"{stamp(8 * k)},{k},{-k}\n" for k in range(600) if k != 450)
    path.write_text(f"{name},i,q\n{rows}")
    rate_hz, loaded = load(path)
    assert rate_hz == 125
    assert_array_equal(loaded[:, 0], [NAN if k == 450 else k for k in range(600)])


def test_a_time_that_may_count_samples_needs_a_flag(path):
    path.write_text("time,i,q\n" + "".join(f"{k},1,2\n" for k in range(50)))
    with pytest.raises(InputError, match=r"line 3: time steps by 1, .*--time-unit.*--rate"):
        load(path)
    assert load(path, time_unit="ms")[0] == 1000
    assert load(path, rate_hz=125)[0] == 125


def test_a_repeated_or_untimed_row_is_a_warning(path, caplog):
    write_recording(path, noise(500))
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join([*lines[:100], lines[99], ",1,2\n", *lines[100:]]))
    assert_array_equal(load(path)[1], noise(500))
    assert "line 101 is a row too many" in caplog.text
    assert "line 102 has no time" in caplog.text


def test_a_clock_that_stops_is_refused(path):
    write_recording(path, noise(2000), np.minimum(np.arange(2000), 1000) / 125)
    with pytest.raises(InputError, match=r"time_s does not keep up .*--rate"):
        load(path)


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
    monkeypatch.setattr(stream, "PIECE_BYTES", 100)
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


def test_a_long_gap_is_never_held_in_memory(path):
    path.write_text("time_s,i,q\n0,1,2\n0.008,1,2\n0.016,1,2\n28800,1,2\n")
    rows = 0
    tracemalloc.start()
    with closing(SensorSource(path, ("i", "q"))) as source:
        while (block := source.read()) is not None:
            rows += len(block)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert rows == 28800 * 125 + 1
    assert peak_bytes < rows * 16 / 5

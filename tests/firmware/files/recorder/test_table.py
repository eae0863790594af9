import errno
import gzip
import os
import threading
import zlib
from contextlib import closing

import numpy as np
import pytest

from firmware.cli.main import build_parser
from firmware.cli.recording import open_source
from firmware.errors import InputError
from firmware.files.recorder import table
from firmware.files.recorder.table import TableWriter
from tests.helpers import FORMAT_1, wait_for

STORED = FORMAT_1 / "recording.csv"
PARSER = build_parser()
COLUMNS = ["ecg", "belt", "belt2", "i", "q"]
SAMPLES = np.arange(20.0)[:, None] * [100, 1, -1, 7, 11] + [0, 2000, 4095, 1000, 3000]
SAMPLES[[0, 7, 8]] = np.nan


def write(path, samples, columns=COLUMNS, rate_hz=125.0):
    with closing(TableWriter(path, columns, rate_hz)) as writer:
        for row in samples:
            writer.add(row[None])
    return path.read_bytes()


def replayed(path, sensor):
    source, _ = open_source(PARSER.parse_args(["replay", str(path), "--sensor", sensor]))
    with closing(source):
        blocks = []
        while (block := source.read()) is not None:
            blocks.append(block.copy())
        return np.vstack(blocks), source.sample_rate_hz


def test_format_1_is_written_and_still_opens(tmp_path):
    assert write(tmp_path / "night.csv", SAMPLES) == STORED.read_bytes()
    np.testing.assert_equal(replayed(STORED, "contact"), (SAMPLES[:, :3], 125))
    np.testing.assert_equal(replayed(STORED, "radar"), (SAMPLES[:, 3:], 125))


def test_the_radios_amplitudes_come_back_to_the_last_bit(tmp_path):
    samples = 10 ** np.random.default_rng(1).uniform(-7, 0, (200, 1))
    samples[:35] = samples[-1] = np.nan
    write(tmp_path / "night.csv.gz", samples, ["amplitude"], 10.0)
    np.testing.assert_equal(replayed(tmp_path / "night.csv.gz", "rf"), (samples, 10))


def unzipped(data):
    text = b""
    while data:
        member = zlib.decompressobj(31)
        text, data = text + member.decompress(data), member.unused_data
    return text


@pytest.mark.parametrize("name", ["night.csv", "night.csv.gz"])
@pytest.mark.parametrize("padding", [b"", bytes(100)], ids=["cut", "zeroed"])
def test_cut_at_any_byte_it_gives_every_whole_row_and_no_other(
    tmp_path, monkeypatch, name, padding
):
    monkeypatch.setattr(table, "BATCH_S", 0.05)
    whole = write(path := tmp_path / name, SAMPLES[:, 3:], ["i", "q"])
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size] + padding)
        text = unzipped(whole[:size]) if name.endswith(".gz") else whole[:size]
        rows = text.count(b"\n") - 2
        try:
            samples, _ = replayed(path, "radar")
        except InputError:
            assert rows < 2, size
            continue
        # Zero bits can happen to be the very ones that were lost.
        assert len(samples) >= rows if padding else len(samples) == rows, size
        np.testing.assert_equal(samples, SAMPLES[: len(samples), 3:], err_msg=str(size))


def test_each_batch_is_synced_and_a_stalled_disk_holds_nothing_up(tmp_path, monkeypatch):
    disk_answers, sizes = threading.Event(), []
    monkeypatch.setattr(
        os, "fdatasync", lambda fd: (disk_answers.wait(60), sizes.append(os.fstat(fd).st_size))
    )
    with closing(TableWriter(path := tmp_path / "night.csv", ["amplitude"], 10.0)) as writer:
        for _ in range(100):
            writer.add(np.ones((1, 1)))
        assert not sizes
        disk_answers.set()
        wait_for(lambda: len(sizes) == 5, "the syncs")
    assert [path.read_bytes()[:size].count(b"\n") - 2 for size in sizes] == [20, 40, 60, 80, 100]


def test_a_disk_that_fills_and_frees_again_leaves_no_hole(tmp_path, monkeypatch):
    real_write, outcomes = os.write, iter(["all", "all", "part", "full"])

    def write_some(fd, data):
        if (outcome := next(outcomes, "all")) == "full":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real_write(fd, data[: 9 if outcome == "part" else None])

    monkeypatch.setattr(os, "write", write_some)
    with pytest.raises(OSError, match="No space left on device; what was recorded"):
        write(path := tmp_path / "night.csv.gz", np.ones((200, 1)), ["amplitude"], 10.0)
    assert gzip.decompress(path.read_bytes()).endswith(b"\n3.900,1\n")

import gzip
import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from firmware.errors import InputError
from firmware.files.intervals import read_intervals
from firmware.files.recordings.source import ContactSource
from firmware.files.tables import stream
from tests.recordings import load, samples_of

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
pick = st.sampled_from
NAMES = [("time_s", "i", "q"), ("Time (s)", "I (\u00b5V)", "Q (\u00b5V)"), ("T", "Real", "Imag")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
SCRAPS = [*"019,;\t .-:e\"'#\r\n\0", "nan", "inf", "e300", "time", "rr", "ecg", "00:", "\n\n", "ms"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "a.csv"


@st.composite
def tables(draw):
    """Samples at 125 Hz, and their text in some dialect."""
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    samples = rng.normal(0, draw(pick([1e-3, 1, 2000])), (draw(pick([8, 30, 150])), 2)).round(5)
    samples[rng.random(samples.shape) < draw(pick([0, 0.1]))] = math.nan
    separator, end = draw(pick([",", ", ", ";", "\t", "  ", "|"])), draw(pick(["\n", "\r\n", "\r"]))
    mark = "." if "," in separator else draw(pick(".,"))
    missing = draw(pick(["NaN", "NA"] if separator == "  " else ["", "NaN", "#N/A"]))
    quote, order = draw(pick(["", '"'])), draw(st.permutations(range(3)))

    def line(cells):
        return separator.join(f"{quote}{cells[k]}{quote}" for k in order)

    lines = [
        line([missing if math.isnan(x) else repr(x).replace(".", mark) for x in (k / 125, i, q)])
        for k, (i, q) in enumerate(samples.tolist())
    ]
    lines.insert(draw(st.integers(0, len(lines))), draw(pick(["", " ", "# turned over, 3 times"])))
    above = draw(st.lists(pick(["Bed 7", "", "# Ger\u00e4t: 24 GHz", "Gain,20", "2026-01-05"])))
    return samples, end.join([*above, line(draw(pick(NAMES))), *lines, ""])


@seeded
@given(tables(), pick(ENCODINGS), pick([bytes, gzip.compress]), pick([7, 300, 65_536]))
def test_every_dialect_gives_the_same_samples(path, table, encoding, pack, piece_bytes):
    path.write_bytes(pack(table[1].encode(encoding)))
    with patch.object(stream, "PIECE_BYTES", piece_bytes):
        rate_hz, samples = load(path)
    assert rate_hz == 125
    assert_array_equal(samples, table[0])


@seeded
@given(tables(), st.lists(st.tuples(st.integers(0, 400), st.integers(0, 40), pick(SCRAPS))))
def test_a_damaged_table_is_read_or_refused_in_one_line(path, table, edits):
    text = table[1]
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    path.write_text(text)
    for read in (load, read_intervals, lambda path: samples_of(ContactSource(path))):
        refusal = f"{path}: "
        try:
            read(path)
        except InputError as error:
            refusal = str(error)
        assert refusal.startswith(f"{path}: ")
        assert "\n" not in refusal

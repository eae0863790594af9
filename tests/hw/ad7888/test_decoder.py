import numpy as np
import pytest

from hw.ad7888.decoder import Decoder

RATE_HZ = 125
LIVE = [[1000, 2000], [1001, 2000]] * RATE_HZ


def decode(decoder, rows, primer=0):
    rows = np.array(rows, float)
    codes = np.empty_like(rows)
    decoder.process(np.column_stack([rows[:, 0] * 0 + primer, rows]), codes)
    return codes


@pytest.fixture
def decoder():
    decoder = Decoder(RATE_HZ, 2)
    decode(decoder, LIVE)
    return decoder


@pytest.mark.parametrize(
    "rows",
    [
        [[1500, 1600]] * 9 * RATE_HZ + [[1500, 1601]] * 9 * RATE_HZ,
        [[0, 0]] * RATE_HZ,
        [[4095, 4095]] * 30 * RATE_HZ,
        [[0, 4095]] * 30 * RATE_HZ,
        [[0, 7], [0, 8]] * 30 * RATE_HZ,
    ],
    ids=["quiet", "briefly at zero", "high rail", "both rails", "one input grounded"],
)
def test_passes_on_what_a_real_input_can_do(decoder, rows):
    np.testing.assert_array_equal(decode(decoder, rows), rows)
    assert (decoder.fault, decoder.rejected) == (None, 0)


@pytest.mark.parametrize(
    ("row", "fault", "after_s"),
    [([0, 0], "absent", 2), ([5, 6], "stuck", 10), ([0xFFFF, 0xFFFF], "garbled", 0)],
)
def test_withholds_a_dead_chip_until_it_returns(decoder, row, fault, after_s):
    codes = decode(decoder, [row] * 12 * RATE_HZ)
    assert np.isfinite(codes[: after_s * RATE_HZ]).all()
    assert np.isnan(codes[after_s * RATE_HZ :]).all()
    assert (decoder.fault, decoder.rejected) == (fault, (12 - after_s) * RATE_HZ)
    np.testing.assert_array_equal(decode(decoder, LIVE)[RATE_HZ:], LIVE[RATE_HZ:])
    assert decoder.fault is None


def test_one_bad_frame_discredits_the_next_second(decoder):
    assert np.isnan(decode(decoder, LIVE[:1], primer=0x1000)).all()
    assert np.isnan(decode(decoder, LIVE)[:, 0]).sum() == RATE_HZ - 1


def test_lost_samples_do_not_hide_a_stuck_chip(decoder):
    codes = decode(decoder, [[5, 6], [np.nan, np.nan]] * 11 * RATE_HZ)
    assert np.isnan(codes[1::2]).all()
    assert (decoder.fault, decoder.rejected) == ("stuck", RATE_HZ)

import numpy as np
import pytest

from firmware.sources.radio import GRACE_S, Retimer
from hw.b210.supervisor import Row


def play(rows, end_s):
    """Hands over each row as it arrives, and returns all that is delivered by `end_s`."""
    retimer, blocks = Retimer(0.0), []
    for row in rows:
        blocks.append(retimer.take(row.received_s))
        retimer.add(row)
    return np.concatenate([*blocks, retimer.take(end_s + GRACE_S + 0.01)])[:, 0]


def steady(numbers, start_s=0.0, run=1):
    return [Row(run, n, n, start_s + (n + 1) / 10) for n in numbers]


def test_time_runs_on_without_a_radio():
    delivered = play([], 100)
    assert delivered.shape == (1000,)
    assert np.isnan(delivered).all()


def test_a_slow_start_a_gap_and_a_restart_each_leave_nan_of_their_own_length():
    rows = steady([0, 1, 2, 8, 9], start_s=20) + steady([0, 1], start_s=25, run=2)
    expected = np.full(260, np.nan)
    expected[[200, 201, 202, 208, 209, 250, 251]] = 0, 1, 2, 8, 9, 0, 1
    np.testing.assert_array_equal(play(rows, 26), expected)


def test_rows_that_are_held_up_keep_their_places():
    rows = [row._replace(received_s=max(row.received_s, 5.4)) for row in steady(range(49, 100))]
    np.testing.assert_array_equal(play(steady(range(49)) + rows, 10), np.arange(100))


@pytest.mark.parametrize("error", [-1e-3, 1e-3])
def test_drift_slips_single_rows_and_builds_no_backlog(error):
    """As much drift as four days at 10 ppm, and six times the grace."""
    numbers = np.arange(36_000)
    jitter_s = np.random.default_rng(1).exponential(0.01, len(numbers))
    times_s = np.maximum.accumulate((numbers + 1) / 10 * (1 + error) + jitter_s)
    delivered = play([Row(1, n, n, t) for n, t in enumerate(times_s.tolist())], times_s[-1])[2:-2]
    assert np.abs(delivered * (1 + error) - (np.arange(len(delivered)) + 2)).max() < 1.2
    steps = np.diff(delivered)
    assert set(steps) == {1, 0 if error > 0 else 2}
    assert (steps != 1).sum() == pytest.approx(36, abs=1)


def test_a_radio_that_loses_time_without_saying_so_is_followed():
    delivered = play(steady(range(50)) + steady(range(50, 150), start_s=2), 17)
    np.testing.assert_array_equal(delivered[-60:], np.arange(90, 150))

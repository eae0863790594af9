import numpy as np

from hw.b210.streams import ROW_SAMPLES, Rows


def rows_of(pieces):
    """Feeds (first, end) stretches of a ramp whose mean over row n is n + 0.5."""
    found = {}
    rows = Rows(lambda kind, number, value: found.update({number: round(value, 3)}))
    for first, end in (np.multiply(pieces, ROW_SAMPLES)).round().astype(int).tolist():
        rows.add(first, (1j * np.arange(first, end) / ROW_SAMPLES).astype(np.complex64))
    return found


def test_rows_do_not_depend_on_the_size_of_reads():
    expected = {0: 0.5, 1: 1.5, 2: 2.5}
    assert rows_of([(0, 3.2)]) == expected
    assert rows_of([(0, 0.01), (0.01, 1), (1, 2.7), (2.7, 3)]) == expected


def test_a_gap_costs_the_rows_it_mostly_covers_and_moves_no_others():
    assert rows_of([(0, 1.6), (4.7, 6)]) == {0: 0.5, 1: 1.3, 5: 5.5}

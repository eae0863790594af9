import random
import re
from itertools import product

import numpy as np
import pytest

from cyfilters.decimals import read_decimals


def read(lines, width, separator=","):
    table = np.empty((len(lines), width))
    return table if read_decimals("\n".join([*lines, ""]), separator, table) else None


@pytest.mark.parametrize("separator", ",;\t")
def test_equals_numpy_to_the_bit(separator):
    rng = random.Random(1)

    def cell():
        digits = str(rng.randrange(2 ** rng.randint(0, 53))).zfill(rng.randint(1, 19))
        at = rng.randint(0, len(digits))
        return rng.choice(["", "-"]) + digits[:at] + rng.choice(["", "."]) + digits[at:]

    lines = [separator.join([cell(), cell(), cell()]) for _ in range(5000)]
    assert read(lines, 3, separator).tobytes() == np.loadtxt(lines, delimiter=separator).tobytes()


def test_takes_two_plain_cells_and_no_other_short_line():
    plain = r"-?([0-9]+\.?[0-9]*|\.[0-9]+)"
    for length in range(6):
        for line in map("".join, product("7-., e\0é", repeat=length)):
            is_plain = bool(re.fullmatch(f"{plain},{plain}", line))
            assert (read(["1,2", line], 2) is not None) == is_plain, line


@pytest.mark.parametrize("cell", [str(2**53 + 1), str(2**64 + 1), "0." + "0" * 30 + "1"])
def test_leaves_numbers_that_it_would_round_twice(cell):
    assert read([cell], 1) is None


@pytest.mark.parametrize("lines", ["", "1\n", "1\n2", "1\n\n", "1\n2\n3\n"])
def test_refuses_a_table_of_another_length(lines):
    assert not read_decimals(lines, ",", np.empty((2, 1)))

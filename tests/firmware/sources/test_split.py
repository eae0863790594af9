from types import SimpleNamespace

import numpy as np

from firmware.sources.split import split


def test_each_branch_gets_its_columns_though_the_source_reuses_its_buffer():
    table = np.arange(18.0).reshape(3, 2, 3)

    def blocks():
        buffer = np.empty((2, 3))
        for block in table:
            buffer[:] = block
            yield buffer

    stream = blocks()
    left, right = split(SimpleNamespace(sample_rate_hz=1, read=lambda: next(stream, None)), [1, 2])
    assert np.array_equal([left.read() for _ in table], table[..., :1])
    assert np.array_equal([right.read() for _ in table], table[..., 1:])
    assert left.read() is right.read() is None

from types import SimpleNamespace

import numpy as np
import pytest

from firmware.sources.metered import MeteredSource


def metered(name, block, full_scale):
    source = MeteredSource(
        name, SimpleNamespace(sample_rate_hz=125, read=lambda: block), full_scale
    )
    assert source.read() is source.read() is block
    return source


def test_the_level_is_the_strongest_swing_and_gaps_are_counted():
    swing = np.resize([1.0, -1.0], 100)
    block = 2000 + np.column_stack([swing, 40.96 * swing])
    block[:4] = np.nan
    source = metered("radar", block, 4096)
    assert (source.level_db(), source.lost_samples) == (-40, 8)


@pytest.mark.parametrize(("amplitude", "level_db"), [(0.1, -20), (0.0, None), (np.nan, None)])
def test_the_radios_level_is_its_carrier(amplitude, level_db):
    assert metered("rf", np.full((5, 1), amplitude), 1).level_db() == level_db

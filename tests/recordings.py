"""Reads a whole recording, for the tests of the readers."""

from contextlib import closing

import numpy as np

from firmware.files.recordings.source import SensorSource
from firmware.files.tables.table import Hints


def samples_of(source):
    blocks = []
    with closing(source):
        while (block := source.read()) is not None:
            assert block.flags.c_contiguous
            blocks.append(block.copy())
    return np.vstack(blocks) if blocks else np.empty((0, 2))


def load(path, roles=("i", "q"), **hints):
    """The sample rate and the samples."""
    source = SensorSource(path, roles, Hints(**hints))
    return source.sample_rate_hz, samples_of(source)


def noise(count):
    return np.random.default_rng(0).normal(size=(count, 2))

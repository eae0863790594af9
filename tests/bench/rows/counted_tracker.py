"""Feeds a tracker under callgrind: counted_tracker SENSOR METHOD RATE_HZ KINDS FILE...

Each file holds doubles. Each minute of it lies between two calls of getppid, at which callgrind is
told to write out its count.
"""

import os
import sys
from array import array
from pathlib import Path

from cyfilters.blocks import rows_of
from firmware.monitor.sensors import make_tracker

if __name__ == "__main__":
    sensor, method, rate_hz, kinds, *files = sys.argv[1:]
    for file in files:
        tracker = make_tracker(sensor, method, float(rate_hz), kinds.split())
        samples = rows_of(array("d", Path(file).read_bytes()), tracker.channel_count)
        rows = round(60 * tracker.sample_rate_hz)
        for start in range(0, len(samples) - rows + 1, rows):
            os.getppid()
            tracker.feed(samples[start : start + rows])
            os.getppid()

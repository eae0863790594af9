"""`bedside run` on a radar that plays some 300 times too fast, and fails every 40 s of signal."""

import itertools
import sys
import time

import numpy as np

from firmware.cli import main
from firmware.sources import live


class HurriedAdc(live.AdcSource):
    def __init__(self, *_, **__):
        self._noise = np.random.default_rng(1)
        self._working = itertools.cycle([True, True, True, False])

    def read(self):
        time.sleep(0.03)
        return self._noise.normal(2000 if next(self._working) else np.nan, 3, (1250, 2))

    def close(self):
        pass


if __name__ == "__main__":
    live.AdcSource = HurriedAdc
    sys.exit(main.main())

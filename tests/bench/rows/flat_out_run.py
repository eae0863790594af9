"""`bedside run` as fast as it can go: flat_out_run CONFIG REPLIES MARK_S...

The sampler's thread is replaced by a file of its replies, played round and round in blocks of the
live size, and the loop waits until each reading is sent. All else is the product. At each mark, in
seconds of signal, it prints its resident kB and calls getppid for callgrind. The last ends the run.
"""

import os
import signal
import sys
import threading
import time
from itertools import cycle

from firmware.cli import main
from firmware.service import device
from hw.ad7888 import driver as ad7888

PATIENCE_S = 60


class PlayedSampler:
    is_real_time = True

    def __init__(self, *_):
        self._file = open(sys.argv[2], "rb")  # noqa: SIM115
        self._marks = [round(ad7888.SAMPLE_RATE_HZ * int(mark_s)) for mark_s in sys.argv[3:]]
        self._block_rows = cycle([12, 13])
        self._rows = 0

    def read(self, replies):
        if self._marks and self._rows >= self._marks[0]:
            self._mark()
        count = next(self._block_rows)
        while not self._file.readinto(replies[:count]):
            self._file.seek(0)
        self._rows += count
        return count

    def _mark(self):
        os.getppid()
        with open("/proc/self/smaps_rollup") as sizes:
            print(next(line.split()[1] for line in sizes if line.startswith("Rss:")), flush=True)
        del self._marks[0]
        if not self._marks:
            signal.raise_signal(signal.SIGTERM)

    def transfer_errors(self):
        return 0, 0

    def memory_regions(self):
        return []

    def attach(self, fd):
        pass

    def close(self):
        self._file.close()


class LockstepClient(device.HubClient):
    _sent = threading.Semaphore(0)

    def __enter__(self):
        super().__enter__()
        deadline_s = time.monotonic() + PATIENCE_S
        while not self.is_up:
            assert time.monotonic() < deadline_s, "the broker did not answer"
            time.sleep(0.01)
        return self

    def publish(self, *arguments):
        super().publish(*arguments)
        assert self._sent.acquire(timeout=PATIENCE_S), "a reading was not sent"

    def _send_readings(self, session):
        if self._waiting:
            super()._send_readings(session)
            self._sent.release()


if __name__ == "__main__":
    ad7888.SpiSampler, device.HubClient = PlayedSampler, LockstepClient
    sys.exit(main.main(["run", "--config", sys.argv[1]]))

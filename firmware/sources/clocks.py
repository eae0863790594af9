"""Ties sample time (`t`, counted) to monotonic time (deadlines) and wall time (labels)."""

import ctypes
import time

from firmware.monitor.reading import Reading

LATE_AFTER_S = 2.0  # by then, a newer reading is overdue
TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised
TIMEX_BYTES = 512  # more than struct timex takes on any architecture


def wall_clock_is_synchronised() -> bool:
    """Asks the kernel. A Pi has no battery clock, so it boots with a plausible but wrong date."""
    adjtimex = getattr(ctypes.pythonapi, "adjtimex", None)
    # A zeroed struct has modes = 0, which only reads.
    query = ctypes.create_string_buffer(TIMEX_BYTES)
    return adjtimex is not None and 0 <= adjtimex(query) < TIME_ERROR


class LiveClock:
    """Knows how old each second of a live signal is by the time it becomes a reading."""

    def __init__(self) -> None:
        self._origin_s = float("inf")  # the monotonic time of t = 0
        self._age_s = 0.0

    @property
    def age_s(self) -> float:
        """How long before it was labelled the second last labelled had ended."""
        return self._age_s

    @property
    def is_late(self) -> bool:
        """Whether the second last labelled is backlog from a stall, rather than the present."""
        return self._age_s > LATE_AFTER_S

    def label(self, t: int) -> str | None:
        """The UTC time of second t, or None if the wall clock cannot be trusted."""
        origin_s = time.monotonic() - t
        # A backlog shrinks by nearly 1 s per reading. A delay that stays is the source's drift.
        has_drifted = self.is_late and abs(origin_s - self._origin_s - self._age_s) < 0.5
        if origin_s < self._origin_s or has_drifted:
            self._origin_s = origin_s
        self._age_s = origin_s - self._origin_s
        if not wall_clock_is_synchronised():
            return None
        return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - self._age_s))


class Pace:
    """A sink that holds the loop to `speed` seconds of signal per second."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._start_s = time.monotonic()

    def __call__(self, reading: Reading) -> None:
        due_s = self._start_s + reading.t / self._speed
        while (wait_s := due_s - time.monotonic()) > 0:
            time.sleep(min(wait_s, 60))

"""A simulated night's radar as a source."""

from firmware.monitor.source import Block
from hw.sim.night import Night


class SimulatedSource:
    def __init__(self, night: Night, duration_s: float) -> None:
        self.sample_rate_hz = night.sample_rate_hz
        self._night = night
        self._next_sample = 0
        self._end_sample = round(duration_s * night.sample_rate_hz)

    def read(self) -> Block | None:
        start = self._next_sample
        count = min(round(self.sample_rate_hz), self._end_sample - start)
        self._next_sample += count
        return self._night.radar(start, count) if count else None

    def close(self) -> None:
        """There is nothing to release."""

"""What the runner asks of a bench, real or emulated.

For each scenario the runner does this, and listens at `playback.broker` meanwhile:

    if not bench.cannot(stimulus, faults):
        with bench.play(stimulus) as playback:
            while playback.now_s() < stimulus.duration_s:
                ...  # playback.inject(fault) and playback.mend(fault), as they fall due
                playback.pass_time(listen)

Signal time is in seconds, and is zero when the stimulus's first row is played.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from firmware.config.broker import Broker

STEP_S = 0.1  # as often as the firmware polls its sensors

SensorName = Literal["radar", "rf", "contact"]
FaultKind = Literal[
    "adc_absent",
    "adc_stuck",
    "bus_stuck",
    "bus_noise",
    "saturation",  # made in the stimulus, so no bench is ever asked for it
    "radio_overflow",
    "radio_unplugged",
    "broker_loss",
    "clock_step",
    "cpu_starvation",
    "process_pause",
]


class BenchError(Exception):
    """The bench, not the device, has failed. The scenario is reported as an error."""


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    at_s: float
    seconds: float = 0.0  # none for a fault that happens once
    step_s: float = 0.0  # how far a clock_step moves the wall clock

    @property
    def end_s(self) -> float:
        return self.at_s + self.seconds


@dataclass(frozen=True, eq=False)
class Stimulus:
    """Finite samples, a column for each of `channels`.

    radar: "i" and "q", in 12-bit counts (0 to 4095) at 125 Hz.
    contact: kinds such as "ecg" and "belt", likewise.
    rf: "amplitude", as a share of the receiver's full scale, at 10 Hz.
    """

    sensor: SensorName
    channels: tuple[str, ...]
    samples: NDArray[np.float64]
    sample_rate_hz: float
    real_time: bool = False  # even on a bench that could go faster

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate_hz


class Playback(ABC):
    """One stimulus being played into one device. The defaults suit a bench in real time."""

    broker: Broker
    device_id: str
    accelerated: bool = False

    @abstractmethod
    def now_s(self) -> float:
        """Signal time. It may be negative until the first row is played."""

    def pass_time(self, listen: Callable[[float], None]) -> None:
        """Lets about STEP_S of signal go by. `listen` takes in messages for so many real seconds.

        May raise BenchError.
        """
        listen(STEP_S)

    def inject(self, fault: Fault) -> None:
        raise BenchError(f"this bench cannot inject {fault.kind}")

    def mend(self, fault: Fault) -> None:
        raise BenchError(f"this bench cannot mend {fault.kind}")

    def device_zero_s(self) -> float | None:
        """The signal time of the device's own t = 0, if the bench can see it."""
        return None

    def sample_times_s(self) -> NDArray[np.float64] | None:
        """When the device took each ADC sample, if the bench can see it. Asked at the end."""
        return None

    def device_log(self) -> str:
        """What the device printed, if the bench can see it. It is shown, never judged."""
        return ""


class Bench(ABC):
    name: str  # one line for the report
    side_by_side: int = 1  # how many scenarios it can play at once, each from its own thread

    @abstractmethod
    def cannot(self, stimulus: Stimulus, faults: Collection[FaultKind]) -> str | None:
        """Why a scenario must be skipped on this bench, or None if it can be played."""

    def prepare(self, sensors: Collection[SensorName]) -> list[str]:
        """Called once, with the sensors that will be played. Returns notes for the report.

        The place for a self-test. Raises InputError for what the user must install or configure,
        and BenchError if the bench does not work.
        """
        return []

    @abstractmethod
    def play(self, stimulus: Stimulus) -> AbstractContextManager[Playback]:
        """Starts the stimulus, and stops it on leaving. May raise BenchError.

        The device must by then have forgotten the scenario before: either it is started afresh,
        or it has been given long enough without a signal.
        """

"""What a run of the rig found. Times are signal time in seconds, and rates are per minute."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from firmware.rig.bench import Fault

Verdict = Literal["pass", "fail", "skip", "error"]  # error: the bench failed, not the device
Quantity = Literal["heart_rate", "breathing_rate"]


@dataclass(frozen=True)
class Check:
    name: str  # "heart rate error"
    passed: bool
    measured: str  # "0.8 /min at worst"
    limit: str  # "at most 5 /min"


@dataclass(frozen=True)
class Point:
    """One second, of the truth or as published."""

    time_s: float  # for a published reading, when it reached the subscriber
    state: str  # the timeline's activity, or the reading's state
    heart_rate: float | None
    breathing_rate: float | None


@dataclass(frozen=True)
class RateResult:
    """One quantity, over the seconds in which the device had to measure it."""

    quantity: Quantity
    first_reading_s: float | None  # from the sleeper lying still to the first number; None: never
    coverage: float | None  # 0 to 1
    mean_error: float | None  # absolute
    worst_error: float | None


@dataclass(frozen=True)
class StepResponse:
    quantity: Quantity
    at_s: float
    before: float
    after: float
    response_s: float | None  # until the published rate had gone 90% of the way; None: never


@dataclass(frozen=True)
class Spread:
    """Of a duration, in milliseconds."""

    median_ms: float
    p99_ms: float
    worst_ms: float
    count: int

    @classmethod
    def of(cls, seconds: ArrayLike) -> Self | None:
        if not (values_ms := 1000 * np.asarray(seconds, np.float64)).size:
            return None
        median, p99, worst = np.percentile(values_ms, [50, 99, 100]).tolist()
        return cls(median, p99, worst, values_ms.size)


@dataclass(frozen=True, kw_only=True)
class ScenarioResult:
    """Names, descriptions and the log are users' text. A figure that was not measured is None."""

    name: str
    description: str
    sensor: str
    duration_s: float
    wall_s: float = 0.0
    accelerated: bool = False
    skipped: str | None = None  # why
    error: str | None = None  # what went wrong with the bench
    checks: tuple[Check, ...] = ()
    faults: tuple[Fault, ...] = ()
    truth: tuple[Point, ...] = ()
    published: tuple[Point, ...] = ()  # with a gap wherever the device was silent
    rates: tuple[RateResult, ...] = ()
    steps: tuple[StepResponse, ...] = ()
    # These two only in real time.
    latency: Spread | None = None  # from the end of a second of signal to its reading's arrival
    jitter: Spread | None = None  # how far each step between ADC samples is from the period
    lost_samples: int | None = None  # by the device's health messages, faults included
    device_log: str = ""

    @property
    def verdict(self) -> Verdict:
        if self.skipped is not None:
            return "skip"
        if self.error is not None:
            return "error"
        return "pass" if self.checks and not self.failures else "fail"

    @property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.passed)


@dataclass(frozen=True, kw_only=True)
class Results:
    bench: str
    version: str  # of the rig
    started: str  # UTC, as 2026-01-05T23:10:04Z
    wall_s: float
    scenarios: tuple[ScenarioResult, ...]
    notes: tuple[str, ...] = ()  # from the bench, such as its self-test's figures

    def count(self, verdict: Verdict) -> int:
        return sum(scenario.verdict == verdict for scenario in self.scenarios)

    @property
    def passed(self) -> bool:
        """A run that skipped everything has shown nothing, and does not pass."""
        return self.count("pass") > 0 and not self.count("fail") + self.count("error")

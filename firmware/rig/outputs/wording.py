"""Figures in the words that all outputs share."""

from firmware.rig.results import Check, Quantity, RateResult, Results, ScenarioResult, Verdict

NOT_MEASURED = "-"
QUANTITIES: dict[Quantity, str] = {"heart_rate": "Heart rate", "breathing_rate": "Breathing rate"}
OUTCOMES: dict[Verdict, str] = {
    "pass": "passed",
    "fail": "failed",
    "error": "spoilt by the bench",
    "skip": "skipped",
}


def number(value: float | None, form: str, unit: str = "") -> str:
    return NOT_MEASURED if value is None else f"{value:{form}}{unit}"


def delay(seconds: float | None) -> str:
    return "never" if seconds is None else f"{seconds:.0f} s"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def coverage(rate: RateResult) -> str:
    """Rounded down, so that 100% means every second."""
    return number(None if rate.coverage is None else int(100 * rate.coverage + 1e-9), "d", "%")


def error_and_coverage(scenario: ScenarioResult, quantity: Quantity) -> tuple[str, str]:
    for rate in scenario.rates:
        if rate.quantity == quantity:
            return number(rate.mean_error, ".1f"), coverage(rate)
    return NOT_MEASURED, NOT_MEASURED


def first_reading(scenario: ScenarioResult) -> str:
    """Until every rate had come. An empty bed owes none."""
    owed = [r for r in scenario.rates if r.coverage is not None or r.first_reading_s is not None]
    times_s = [rate.first_reading_s for rate in owed if rate.first_reading_s is not None]
    if not owed:
        return NOT_MEASURED
    return delay(max(times_s) if len(times_s) == len(owed) else None)


def describe(check: Check) -> str:
    return f"{check.name}: {check.measured} (limit: {check.limit})"


def reasons(scenario: ScenarioResult) -> list[str]:
    """Why it did not pass."""
    if scenario.verdict == "fail":
        return [describe(check) for check in scenario.failures] or ["nothing was checked"]
    return [reason for reason in (scenario.skipped, scenario.error) if reason is not None]


def tally(results: Results) -> str:
    counts = [f"{results.count(v)} {word}" for v, word in OUTCOMES.items() if results.count(v)]
    played = len(results.scenarios) - results.count("skip")
    return ", ".join(counts if played else ["nothing was played", *counts])

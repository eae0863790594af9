"""The results as one HTML page: the verdict and figures first, then each scenario."""

from collections.abc import Iterator
from pathlib import Path

from firmware.report.pages.markup import Html, tag
from firmware.report.pages.page import badge, note, table, tiles, write_page
from firmware.rig.outputs import wording
from firmware.rig.outputs.section import scenario_section, verdict_badge
from firmware.rig.results import Results, ScenarioResult

Linked = list[tuple[Html, ScenarioResult]]


def write_html(results: Results, path: Path) -> None:
    played = [s for s in results.scenarios if s.verdict != "skip"]
    anchors = {id(scenario): f"scenario-{number}" for number, scenario in enumerate(played, 1)}
    linked = [
        (tag("a", s.name, href=f"#{anchors[id(s)]}" if id(s) in anchors else None), s)
        for s in results.scenarios
    ]
    verdict = "PASS" if results.passed else "FAIL"
    took = wording.duration(results.wall_s)
    facts = [f"Started {results.started}, with bedside {results.version}"]
    facts += [f"Bench, {results.bench}", *results.notes]
    write_page(
        path,
        f"{verdict}: bedside rig, {results.started}",
        tag("h1", "bedside rig ", badge(verdict, "green" if results.passed else "red")),
        tag("p", f"{wording.tally(results).capitalize()}, in {took}."),
        tag("div", _lines(facts), class_="note"),
        _headlines(results),
        *_reasons(linked, "What failed", ("fail", "error")),
        *_overview(linked),
        *_steps(linked),
        *_timing(linked),
        *_reasons(linked, "What was skipped", ("skip",)),
        *(scenario_section(scenario, anchors[id(scenario)]) for scenario in played),
    )


def _headlines(results: Results) -> Html:
    scenarios = results.scenarios
    checks = [check for scenario in scenarios for check in scenario.checks]
    latencies_ms = [s.latency.worst_ms for s in scenarios if s.latency]
    jitters_ms = [s.jitter.p99_ms for s in scenarios if s.jitter]
    return tiles(
        {
            "Scenarios passed": f"{results.count('pass')} of {len(scenarios)}",
            "Checks passed": f"{sum(check.passed for check in checks)} of {len(checks)}",
            "Signal judged": wording.duration(sum(s.duration_s for s in scenarios if s.checks)),
            "Latency, worst": wording.number(max(latencies_ms, default=None), ".0f", " ms"),
            "Jitter, 99th percentile": wording.number(max(jitters_ms, default=None), ".2f", " ms"),
        }
    )


def _reasons(linked: Linked, title: str, verdicts: tuple[str, ...]) -> Iterator[Html]:
    rows = [
        (link, verdict_badge(s.verdict), _lines(wording.reasons(s)))
        for link, s in linked
        if s.verdict in verdicts
    ]
    if rows:
        yield tag("h2", title)
        yield table(("Scenario", "Result", "Why"), rows)


def _lines(lines: list[str]) -> Html:
    return tag("div", *(tag("div", line) for line in lines))


def _overview(linked: Linked) -> Iterator[Html]:
    figures = (
        "Heart error",
        "Coverage",
        "Breathing error",
        "Coverage",
        "First reading",
        "Lost samples",
    )
    rows = [
        (
            link,
            verdict_badge(scenario.verdict),
            scenario.sensor,
            *wording.error_and_coverage(scenario, "heart_rate"),
            *wording.error_and_coverage(scenario, "breathing_rate"),
            wording.first_reading(scenario),
            wording.number(scenario.lost_samples, "d"),
        )
        for link, scenario in linked
    ]
    yield tag("h2", "Scenarios")
    yield note(
        "The truth is averaged as a reading is: heart rate over 10 s, breathing over 30 s. "
        "Errors are mean absolute errors, per minute. Coverage is the share of the seconds owed "
        "that had a rate. First reading runs from the sleeper lying still until every rate has "
        "come. Lost samples are the device's own count, faults included."
    )
    yield table(("Scenario", "Result", "Sensor", *figures), rows, figures)


def _steps(linked: Linked) -> Iterator[Html]:
    figures = ("At", "From", "To", "Response")
    rows = [
        (
            link,
            wording.QUANTITIES[step.quantity],
            f"{step.at_s:.0f} s",
            f"{step.before:.0f} /min",
            f"{step.after:.0f} /min",
            wording.delay(step.response_s),
        )
        for link, scenario in linked
        for step in scenario.steps
    ]
    if rows:
        yield tag("h2", "Step response")
        yield note(
            "From a change in the true rate until the published one is 90% of the way there. "
            "Where the rate changes during a fault, that includes the fault and the recovery."
        )
        yield table(("Scenario", "Rate", *figures), rows, figures)


def _timing(linked: Linked) -> Iterator[Html]:
    figures = ("Median", "99th percentile", "Worst", "Count")
    rows = [
        (
            link,
            name,
            *(f"{ms:{form}} ms" for ms in (s.median_ms, s.p99_ms, s.worst_ms)),
            f"{s.count}",
        )
        for link, scenario in linked
        for name, s, form in (
            ("Latency", scenario.latency, ".0f"),
            ("Jitter", scenario.jitter, ".2f"),
        )
        if s
    ]
    yield tag("h2", "Latency and sample jitter")
    yield note(
        "Latency runs from the end of a second of signal to its reading's arrival at a subscriber. "
        "Jitter is how far each step between samples is from the period."
    )
    if rows:
        yield table(("Scenario", "Figure", *figures), rows, figures)
    else:
        yield tag("p", "Not measured: they need the emulated ADC and a scenario in real time.")

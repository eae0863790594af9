"""One scenario in the HTML report: truth against what was published, and every check."""

from collections.abc import Iterator, Sequence

from firmware.report.pages.axes import TimeAxis
from firmware.report.pages.chart import Line, Shade, time_chart
from firmware.report.pages.markup import Html, tag
from firmware.report.pages.page import badge, note, table
from firmware.report.pages.strip import spans_of, state_strip
from firmware.report.pages.style import Colour
from firmware.rig.outputs import wording
from firmware.rig.results import Check, Quantity, ScenarioResult, Verdict

VERDICT_COLOURS: dict[Verdict, Colour] = {
    "pass": "green",
    "fail": "red",
    "error": "amber",
    "skip": "grey",
}
STATE_COLOURS: dict[str, Colour] = {
    "empty": "pale",
    "settling": "blue",
    "tracking": "green",
    "moving": "amber",
    "paused": "purple",
    "fault": "red",
}
# The timeline's activities, by the state that describes each.
TRUE_STATES = {
    "sleep": "tracking",
    "pause": "paused",
    "enter": "moving",
    "turn": "moving",
    "twitch": "moving",
    "leave": "moving",
}
LEAST_SPANS: dict[Quantity, float] = {"heart_rate": 12, "breathing_rate": 6}
LOG_LINES = 200  # keeps the page small


def verdict_badge(verdict: Verdict) -> Html:
    return badge(verdict, VERDICT_COLOURS[verdict])


def scenario_section(scenario: ScenarioResult, anchor: str) -> Html:
    clock = "on an accelerated clock" if scenario.accelerated else "in real time"
    parts = [
        tag("h2", scenario.name, " ", verdict_badge(scenario.verdict)),
        note(
            f"{scenario.description.rstrip('.')}. " if scenario.description else "",
            f"{wording.duration(scenario.duration_s)} of {scenario.sensor} signal, {clock}.",
        ),
    ]
    if scenario.failures:
        parts.append(_checks(scenario.failures))
    else:
        parts += [tag("p", reason) for reason in wording.reasons(scenario)]
    if scenario.truth:
        parts += _charts(scenario)
    if passed := [check for check in scenario.checks if check.passed]:
        parts.append(
            tag("details", tag("summary", f"Checks passed: {len(passed)}"), _checks(passed))
        )
    if lines := scenario.device_log.splitlines():
        cut = f", the last {LOG_LINES} lines" if len(lines) > LOG_LINES else ""
        log = tag("pre", "\n".join(lines[-LOG_LINES:]))
        parts.append(tag("details", tag("summary", f"The device's log{cut}"), log))
    return tag("section", *parts, id=anchor)


def _checks(checks: Sequence[Check]) -> Html:
    rows = (
        (check.name, verdict_badge("pass" if check.passed else "fail"), check.measured, check.limit)
        for check in checks
    )
    return table(("Check", "Result", "Measured", "Limit"), rows)


def _charts(scenario: ScenarioResult) -> Iterator[Html]:
    axis, truth, published = TimeAxis(0, scenario.duration_s), scenario.truth, scenario.published
    true_s, heard_s = [p.time_s for p in truth], [p.time_s for p in published]
    # Each state is drawn for the second that follows it, which is when a subscriber believes it.
    rows = {
        "truth": spans_of(
            [t + 1 for t in true_s], [TRUE_STATES.get(p.state, p.state) for p in truth]
        ),
        "device": spans_of([t + 1 for t in heard_s], [p.state for p in published]),
    }
    yield state_strip(axis, "State", rows, STATE_COLOURS)
    shades = [Shade(f.kind.replace("_", " "), f.at_s, f.end_s, "red") for f in scenario.faults]
    for quantity, name in wording.QUANTITIES.items():
        true = [getattr(point, quantity) for point in truth]
        heard = [getattr(point, quantity) for point in published]
        is_owed = any(rate.quantity == quantity for rate in scenario.rates)
        if is_owed or any(value is not None for value in heard):
            yield time_chart(
                axis,
                f"{name}, per minute",
                [
                    Line("truth", true_s, true, "ink", style="dashed"),
                    Line("published", heard_s, heard, "blue", max_gap_s=2.5),
                ],
                shades,
                height=130,
                least_span=LEAST_SPANS[quantity],
                when_empty="No rate was true, and none was published",
            )

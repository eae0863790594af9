"""Gathers every check and figure of one scenario."""

from dataclasses import replace
from typing import NamedTuple

from firmware.rig.judge import rates, rhythm, room, states, timing
from firmware.rig.judge.case import Case, Floats
from firmware.rig.judge.checks import at_most
from firmware.rig.listener import Transcript
from firmware.rig.results import Check, Point, ScenarioResult, Spread
from firmware.rig.scenarios.schema import Scenario
from firmware.rig.scenarios.stimuli import Rendering


class Evidence(NamedTuple):
    transcript: Transcript
    device_zero_s: float | None = None
    sample_times_s: Floats | None = None


def judge(
    result: ScenarioResult, scenario: Scenario, rendering: Rendering, evidence: Evidence
) -> ScenarioResult:
    """`result`, with the checks and figures filled in."""
    transcript, stimulus = evidence.transcript, rendering.stimulus
    case = Case(scenario, rendering.truth, transcript.readings)
    malformed = transcript.malformed
    checks = [
        *timing.timing_checks(case, evidence.device_zero_s),
        Check("malformed messages", not malformed, malformed[0] if malformed else "none", "none"),
        *timing.label_checks(case),
        *states.withholding_checks(case),
        *states.state_checks(case),
        *states.recovery_checks(case),
        *rhythm.rhythm_checks(case),
        *room.room_checks(case),
        *rates.accuracy_checks(case, "heart_rate"),
        *rates.accuracy_checks(case, "breathing_rate"),
    ]
    rate_results, steps = [], []
    for quantity in case.quantities:
        rate_result, rate_checks = rates.delivery(case, quantity)
        rate_results.append(rate_result)
        checks += rate_checks
        steps += list(rates.step_responses(case, quantity))
    if (step_s := case.tolerances.step_s) is not None:
        checks += [rates.step_check(step, step_s) for step in steps]

    lost = timing.lost_samples(transcript.healths)
    if lost is not None and not case.upsets():
        percent = 100 * lost / len(stimulus.samples)
        checks.append(at_most("lost samples", percent, case.tolerances.lost_percent, "%"))

    latency = jitter = None
    if not result.accelerated:
        jitter = timing.jitter(evidence.sample_times_s, stimulus.sample_rate_hz)
        if evidence.device_zero_s is not None:
            latency = Spread.of(timing.delays_s(case, evidence.device_zero_s))
    return replace(
        result,
        checks=tuple(checks),
        truth=rendering.truth,
        published=tuple(
            Point(at_s, r.state, r.heart_rate, r.breathing_rate) for at_s, r in transcript.readings
        ),
        rates=tuple(rate_results),
        steps=tuple(steps),
        latency=latency,
        jitter=jitter,
        lost_samples=lost,
    )

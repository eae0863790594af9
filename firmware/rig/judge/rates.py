"""Are the numbers right, and there when they should be?"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmware.rig.judge.case import Case, Floats, Period
from firmware.rig.judge.checks import at_least, at_most, in_time
from firmware.rig.results import Check, Quantity, RateResult, StepResponse

LAG_S = 10  # a rate is right if it was right at any moment this recently
FEWEST_FOR_BIAS = 20  # seconds; fewer would measure the noise
STEP_SHARE = 0.9  # the usual end of a rise time
SMALLEST_STEP = 0.2  # of the rate; a smaller change drowns in the sleeper's own wander
STEP_SETTLED_S = 45  # the change is eased in over 15 s, and breathing is a mean over 30 s


def _name(quantity: Quantity) -> str:
    return quantity.replace("_", " ")


def accuracy_checks(case: Case, quantity: Quantity) -> Iterator[Check]:
    """Of every number published, whenever that was."""
    published, truth = case.published(quantity), case.truth(quantity)
    seconds = case.second_of(case.times_s)
    recent = sliding_window_view(np.pad(truth, (LAG_S, 1), "edge"), LAG_S + 2)[seconds]
    low, high = np.fmin.reduce(recent, axis=1), np.fmax.reduce(recent, axis=1)
    errors = np.abs(published - np.clip(published, low, high))
    if np.isfinite(errors).any():
        worst = np.nanargmax(errors)
        limit, where = getattr(case.tolerances, quantity), f"at {case.times_s[worst]:.0f} s"
        yield at_most(f"{_name(quantity)} error", errors[worst], limit, "/min", where)
    shares = published / truth[seconds] - 1
    if np.isfinite(shares).sum() >= FEWEST_FOR_BIAS:
        bias_percent = 100 * abs(float(np.nanmedian(shares)))
        yield at_most(f"{_name(quantity)} bias", bias_percent, case.tolerances.bias_percent, "%")
    if np.isfinite(published).any():
        frozen_s = _longest_unchanged_s(case.times_s, published)
        yield at_most(f"{_name(quantity)} frozen", frozen_s, case.tolerances.frozen_s, "s")


def _longest_unchanged_s(times_s: Floats, values: Floats) -> float:
    # NaN equals nothing, so nulls make no run.
    runs = (list(run) for _, run in groupby(range(len(values)), lambda k: float(values[k])))
    return max(float(times_s[run[-1]] - times_s[run[0]]) for run in runs)


def delivery(case: Case, quantity: Quantity) -> tuple[RateResult, list[Check]]:
    published, limit_s = case.published(quantity), case.tolerances.first_reading_s
    has_number = np.isfinite(published)
    checks, delays_s = [], []
    for still in case.periods("sleep"):
        delays_s.append(delay_s := case.delay_s(has_number, still))
        allowed = Period(still.start_s, still.start_s + limit_s)
        if allowed.end_s <= still.end_s and case.is_undisturbed(allowed):
            name = f"first {_name(quantity)} from {still.start_s:g} s"
            checks.append(in_time(name, delay_s, limit_s))

    if (coverage := case.coverage(has_number, limit_s)) is not None:
        least = case.tolerances.coverage_percent
        checks.append(at_least(f"{_name(quantity)} coverage", 100 * coverage, least, "%"))

    is_owed = case.owed(case.times_s, limit_s)
    errors = np.abs(published - case.truth(quantity)[case.second_of(case.times_s)])[is_owed]
    errors = errors[np.isfinite(errors)]
    result = RateResult(
        quantity,
        first_reading_s=delays_s[0] if delays_s else None,
        coverage=coverage,
        mean_error=float(errors.mean()) if len(errors) else None,
        worst_error=float(errors.max()) if len(errors) else None,
    )
    return result, checks


def step_responses(case: Case, quantity: Quantity) -> Iterator[StepResponse]:
    published, truth = case.published(quantity), case.truth(quantity)
    spans = list(case.scenario.spans())
    for index, (start_s, end_s, stretch) in enumerate(spans[1:]):
        is_asleep = stretch.activity == spans[index].stretch.activity == "sleep"
        settled = truth[Period(start_s + STEP_SETTLED_S, end_s).holds(case.seconds)]
        if not is_asleep or getattr(stretch, quantity) is None or not len(settled):
            continue
        before, after = float(truth[int(start_s) - 1]), float(np.median(settled))
        if abs(after - before) >= SMALLEST_STEP * min(before, after):
            has_arrived = (published - before) / (after - before) >= STEP_SHARE
            response_s = case.delay_s(has_arrived, Period(start_s, end_s))
            yield StepResponse(quantity, start_s, before, after, response_s)


def step_check(step: StepResponse, limit_s: float) -> Check:
    return in_time(f"{_name(step.quantity)} step at {step.at_s:g} s", step.response_s, limit_s)

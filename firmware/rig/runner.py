"""Plays scenarios on a bench, side by side where it can, and has each judged."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from typing import Protocol

from firmware.rig.bench import Bench, BenchError, Fault, Playback
from firmware.rig.judge.verdict import Evidence, judge
from firmware.rig.listener import Listener, Transcript
from firmware.rig.results import Results, ScenarioResult
from firmware.rig.scenarios.schema import Scenario
from firmware.rig.scenarios.stimuli import Rendering, render
from firmware.version import VERSION


class Progress(Protocol):
    """Called from several threads."""

    def playing(self, scenario: Scenario, done_s: float) -> None: ...

    def finished(self, result: ScenarioResult) -> None: ...


class _AbandonedError(Exception):
    pass


def run_suite(bench: Bench, scenarios: Sequence[Scenario], progress: Progress) -> Results:
    """Raises InputError, or BenchError if the bench fails its self-test, before it plays any."""
    started, start_s = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()), time.monotonic()
    renderings = [render(scenario) for scenario in scenarios]
    skips = [
        bench.cannot(rendering.stimulus, {fault.kind for fault in _bench_faults(scenario)})
        for scenario, rendering in zip(scenarios, renderings, strict=True)
    ]
    sensors = {s.file.sensor for s, skip in zip(scenarios, skips, strict=True) if skip is None}
    notes = bench.prepare(sensors)
    abandoned = threading.Event()

    def run(index: int) -> ScenarioResult:
        scenario = scenarios[index]

        def report(done_s: float) -> None:
            if abandoned.is_set():
                raise _AbandonedError
            progress.playing(scenario, done_s)

        result = _run_scenario(bench, scenario, renderings[index], skips[index], report)
        progress.finished(result)
        return result

    # Those in real time take longest, so they start first.
    order = sorted(range(len(scenarios)), key=lambda index: not scenarios[index].file.real_time)
    pool = ThreadPoolExecutor(bench.side_by_side)
    try:
        futures = {index: pool.submit(run, index) for index in order}
        results = tuple(futures[index].result() for index in range(len(scenarios)))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
    return Results(
        bench=bench.name,
        version=VERSION,
        started=started,
        wall_s=time.monotonic() - start_s,
        scenarios=results,
        notes=tuple(notes),
    )


def _bench_faults(scenario: Scenario) -> list[Fault]:
    return [fault for fault in scenario.faults if fault.kind != "saturation"]


def _run_scenario(
    bench: Bench,
    scenario: Scenario,
    rendering: Rendering,
    skip: str | None,
    report: Callable[[float], None],
) -> ScenarioResult:
    result = ScenarioResult(
        name=scenario.name,
        description=scenario.file.description,
        sensor=scenario.file.sensor,
        duration_s=scenario.duration_s,
        faults=scenario.faults,
        skipped=skip,
    )
    if skip is not None:
        return result
    start_s = time.monotonic()
    report(0)
    try:
        with bench.play(rendering.stimulus) as playback:
            try:
                transcript = _play(playback, scenario, report)
            finally:
                log = playback.device_log()
                result = replace(result, accelerated=playback.accelerated, device_log=log)
            evidence = Evidence(transcript, playback.device_zero_s(), playback.sample_times_s())
    except BenchError as error:
        result = replace(result, error=str(error))
    else:
        result = judge(result, scenario, rendering, evidence)
    return replace(result, wall_s=time.monotonic() - start_s)


def _play(playback: Playback, scenario: Scenario, report: Callable[[float], None]) -> Transcript:
    waiting = deque(_bench_faults(scenario))
    active: Fault | None = None
    with closing(Listener(playback.broker, playback.device_id, playback.now_s)) as listener:
        listener.connect()
        while (now_s := playback.now_s()) < scenario.duration_s:
            report(max(now_s, 0))
            if active and now_s >= active.end_s:
                playback.mend(active)
                if active.kind == "broker_loss":
                    listener.connect()
                active = None
            if not active and waiting and now_s >= waiting[0].at_s:
                fault = waiting.popleft()
                if fault.kind == "broker_loss":
                    listener.close()
                playback.inject(fault)
                active = fault if fault.seconds else None
            playback.pass_time(listener.listen)
    return listener.transcript

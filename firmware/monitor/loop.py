"""The one loop. Live running, replay and the demo differ only in what they hand it."""

from collections.abc import Callable, Iterator, Sequence

from firmware.monitor.monitor import Monitor
from firmware.monitor.pipeline import Estimate, Pipeline
from firmware.monitor.reading import Reading
from firmware.monitor.source import Source

Sink = Callable[[Reading], None]


def run_loop(
    sensors: Sequence[tuple[Source, Pipeline]],
    monitor: Monitor,
    sinks: Sequence[Sink],
    should_stop: Callable[[], bool] = lambda: False,
) -> int:
    """Runs until a source ends or `should_stop` says so. Returns the number of readings made."""
    t = 0
    streams = [_estimates(source, pipeline, should_stop) for source, pipeline in sensors]
    for t, estimates in enumerate(zip(*streams, strict=False), start=1):
        reading = monitor.update(t, estimates)
        for sink in sinks:
            sink(reading)
    return t


def _estimates(
    source: Source, pipeline: Pipeline, should_stop: Callable[[], bool]
) -> Iterator[Estimate]:
    while not should_stop() and (block := source.read()) is not None:
        yield from pipeline.feed(block)

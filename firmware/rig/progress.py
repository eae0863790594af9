"""Shows on standard error how far a run has got: bars on a terminal, and lines anywhere."""

import threading
from collections.abc import Sequence
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn
from rich.text import Text

from firmware.report.pages.markup import printable
from firmware.rig.outputs.table import STYLES
from firmware.rig.results import ScenarioResult
from firmware.rig.scenarios.schema import Scenario


class ProgressView:
    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._console = Console(stderr=True, soft_wrap=True)
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.completed:.0f} of {task.total:.0f} s"),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            disable=not self._console.is_terminal,
        )
        self._lock = threading.Lock()
        self._tasks: dict[str, TaskID] = {}
        self._count, self._finished = len(scenarios), 0

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._bars.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._console.is_terminal:
            self._bars.stop()

    def playing(self, scenario: Scenario, done_s: float) -> None:
        if (name := scenario.name) not in self._tasks:
            self._tasks[name] = self._bars.add_task(printable(name), total=scenario.duration_s)
            if not self._console.is_terminal:
                self._console.print(Text(f"playing {printable(name)}, {scenario.duration_s:g} s"))
        self._bars.update(self._tasks[name], completed=done_s)

    def finished(self, result: ScenarioResult) -> None:
        with self._lock:
            if result.name in self._tasks:
                self._bars.remove_task(self._tasks.pop(result.name))
            self._finished += 1
            place = f"[{self._finished:{len(str(self._count))}}/{self._count}] "
            verdict = f"{result.verdict:5}", STYLES[result.verdict]
            self._console.print(Text.assemble(place, verdict, f" {printable(result.name)}"))

"""The results on a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from firmware.report.pages.markup import printable
from firmware.rig.outputs import wording
from firmware.rig.results import Results, Verdict

STYLES: dict[Verdict, str] = {"pass": "green", "fail": "bold red", "error": "yellow", "skip": "dim"}
FIGURES = ("Heart\nerror", "cover", "Breath\nerror", "cover", "First\nreading", "Lost\nsamples")
LEGEND = "Errors are means, per minute. Cover is the share of owed seconds with a rate."


def print_table(results: Results) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Scenario", overflow="fold")
    table.add_column("Result", no_wrap=True)
    for heading in FIGURES:
        table.add_column(heading, justify="right", no_wrap=True)
    for scenario in results.scenarios:
        table.add_row(
            Text(printable(scenario.name)),
            Text(scenario.verdict, STYLES[scenario.verdict]),
            *wording.error_and_coverage(scenario, "heart_rate"),
            *wording.error_and_coverage(scenario, "breathing_rate"),
            wording.first_reading(scenario),
            wording.number(scenario.lost_samples, "d"),
        )
    console = Console()

    def say(text: str, style: str = "") -> None:
        console.print(Text(printable(text), style), soft_wrap=True)

    for line in (f"Bench, {results.bench}", *results.notes, ""):
        say(line)
    console.print(table)
    say(f"{LEGEND}\n", "dim")
    for scenario in results.scenarios:
        for reason in wording.reasons(scenario):
            say(f"{scenario.verdict} {scenario.name}: {reason}", STYLES[scenario.verdict])
    verdict: Verdict = "pass" if results.passed else "fail"
    took = wording.duration(results.wall_s)
    say(f"{verdict.upper()}: {wording.tally(results)}, in {took}", STYLES[verdict])

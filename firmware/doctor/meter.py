"""The signal meter: a live panel on a terminal, and a line a second anywhere else."""

import math
from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np
from rich.bar import Bar
from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from firmware.doctor.finding import STYLES, Finding, overhearing
from firmware.doctor.gauge import Gauge
from firmware.monitor.source import Block
from firmware.service.installation import Installation

PLOT_ROWS, PLOT_COLUMNS = 6, 12  # of braille cells, which makes a square of dots
BRAILLE_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
SMALLEST_PLOT_COUNTS = 60  # so that noise stays a dot


def show_meter(installation: Installation, seconds: float | None, default_s: float) -> bool:
    """Returns whether every sensor was delivering at the end. Only a terminal has no time limit."""
    console = Console()
    can_draw = console.is_interactive and console.encoding.startswith("utf")
    live = Live(console=console, auto_refresh=False) if can_draw else None
    seconds = seconds or (math.inf if live else default_s)
    wiring = {sensor.name: sensor for sensor in installation.config.adc_sensors()}
    printed_s = 0
    with overhearing() as warnings, installation.open_sensors() as opened, live or nullcontext():
        gauges = [Gauge(*sensor, wiring.get(sensor[0].name)) for sensor in opened.sensors]
        while opened.may_go_on():
            min(gauges, key=lambda gauge: gauge.elapsed_s).advance()
            elapsed_s = min(gauge.elapsed_s for gauge in gauges)
            if live:
                live.update(_panel(gauges, warnings), refresh=True)
            elif int(elapsed_s) > printed_s:
                printed_s = int(elapsed_s)
                for gauge in gauges:
                    print(f"{printed_s:4} s  {_line(gauge, warnings)}", flush=True)
            if elapsed_s >= seconds:
                break
    return all(len(gauge.samples) for gauge in gauges)


def _finding(gauge: Gauge, warnings: Sequence[str]) -> Finding | None:
    if len(gauge.samples):
        return gauge.worst_finding()
    mark = "B210" if gauge.name == "rf" else "/"  # the converter's start with its device's path
    causes = [warning for warning in warnings if warning.startswith(mark)]
    return Finding("FAIL", "no samples", causes[-1] if causes else "waiting for the sensor")


def _level_text(gauge: Gauge) -> str:
    return f"{gauge.level()[0]:3.0f} dB" if len(gauge.samples) else "  - dB"


def _advice(finding: Finding | None) -> str:
    text = f"{finding.check}: {finding.text}" if finding else "good"
    return text.replace(" with --meter", "")


def _line(gauge: Gauge, warnings: Sequence[str]) -> str:
    advice = _advice(_finding(gauge, warnings))
    return f"{gauge.name:<8}{_level_text(gauge)}  {gauge.tracking}; {advice}"


def _panel(gauges: Sequence[Gauge], warnings: Sequence[str]) -> Panel:
    table = Table.grid(padding=(1, 2), expand=True)
    table.add_column(ratio=1)
    table.add_column(width=PLOT_COLUMNS)
    for gauge in gauges:
        finding = _finding(gauge, warnings)
        style = STYLES[finding.verdict if finding else "ok"]
        share = gauge.level()[1] if len(gauge.samples) else 0
        words = Group(
            Text.assemble((f"{gauge.name:<8}{_level_text(gauge)}", "bold"), f"   {gauge.tracking}"),
            Bar(1, 0, share, color=style.removeprefix("bold ")),
            Text(_advice(finding), style),
        )
        plot = f"{_plot(gauge.samples[:, -2:])}\nQ against I" if gauge.has_radar else ""
        table.add_row(words, Text(plot, "cyan"))
    subtitle = "aim, then keep still for a breath or two · Ctrl-C stops"
    return Panel(table, title="Signal meter", subtitle=subtitle)


def _plot(points: Block) -> str:
    """A chest draws an arc or a ring."""
    dots = np.zeros((4 * PLOT_ROWS, 2 * PLOT_COLUMNS), int)
    if len(points):
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        size = max(np.ptp(points, axis=0).max(), SMALLEST_PLOT_COUNTS)
        x, y = np.rint(((points - centre) / size + 0.5) * (len(dots) - 1)).astype(int).T
        dots[len(dots) - 1 - y, x] = 1
    cells = np.einsum("rycx,yx->rc", dots.reshape(PLOT_ROWS, 4, PLOT_COLUMNS, 2), BRAILLE_DOTS)
    return "\n".join("".join(chr(0x2800 + cell) for cell in row) for row in cells)

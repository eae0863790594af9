"""`bedside rig`: plays scenarios into a device, and gives a verdict."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from firmware.errors import InputError
from firmware.report.pages.markup import printable
from firmware.report.pages.output import check_writable
from firmware.rig.bench import Bench, BenchError
from firmware.rig.emulated.bench import EmulatedBench
from firmware.rig.outputs import print_table, write_html, write_junit
from firmware.rig.progress import ProgressView
from firmware.rig.real.bench import RealBench
from firmware.rig.real.config import load_bench_config
from firmware.rig.runner import run_suite
from firmware.rig.scenarios.loader import find_scenarios


def main(arguments: Namespace) -> None:
    scenarios = find_scenarios(arguments.scenarios)
    if arguments.list:
        width = max(len(scenario.name) for scenario in scenarios)
        for s in scenarios:
            print(printable(f"{s.name:{width}} {s.duration_s:5.0f} s  {s.file.description}"))
        return

    bench: Bench = EmulatedBench()
    if arguments.bench:
        bench = RealBench(load_bench_config(arguments.bench))
    reports = [(arguments.junit, write_junit), (arguments.html, write_html)]
    reports = [(path, write) for path, write in reports if path]
    _check_reports([path for path, _ in reports])
    try:
        with ProgressView(scenarios) as progress:
            results = run_suite(bench, scenarios, progress)
    except BenchError as error:
        print("bedside:", *str(error).splitlines(), file=sys.stderr)
        sys.exit(1)

    try:
        print_table(results)
    except BrokenPipeError:  # which must cost neither the reports nor the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        for path, write in reports:
            write(results, path)
    if not results.passed:
        sys.exit(1)


def _check_reports(paths: list[Path]) -> None:
    """Before the run, which on a real bench takes an hour."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--junit and --html need a file each")
    for path in paths:
        if path.suffix == ".toml":  # `--html mine.toml` would overwrite the scenario
            raise InputError(f"cannot write {path}: a report is not a .toml file")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        check_writable(path)

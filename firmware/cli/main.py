"""The `bedside` command: parses arguments, calls the command's module, and reports errors."""

import argparse
import logging
import math
import os
import re
import signal
import sys
from collections.abc import Sequence
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from firmware.cli.formats import FORMATS
from firmware.errors import InputError
from firmware.service.logs import log_text, start_logging
from firmware.version import VERSION

DEFAULT_CONFIG = Path("/etc/bedside/bedside.toml")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = re.sub(r"://.*@", "://...@", message)  # it may quote a broker's password
        raise InputError(f"{message} (see {self.prog} --help)")


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _finite(text: str) -> float:
    try:
        if abs(float(text)) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 12 or -3.5")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-01-31") from None


def _add_recording_flags(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """What `firmware.cli.recording.open_source` reads."""
    # NumPy takes a Pi seconds to load. From here, Ctrl-C meanwhile ends as quietly as later.
    from firmware.monitor.sensors import ALL_SENSORS, SENSORS

    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, WAV, WFDB or EDF; - is standard input")
    add("--sensor", choices=[*SENSORS, ALL_SENSORS], required=True, help="all fuses its sensors")
    methods = "; ".join(f"{name}: {', '.join(sensor.methods)}" for name, sensor in SENSORS.items())
    add("--method", default="auto", metavar="NAME", help=f"{methods}; default: auto")
    add("--rate", type=_positive, metavar="HZ", help="the sample rate, in place of a time column")
    return _add_table_flags(command)


def _add_table_flags(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """What settles a file that can be read in two ways."""
    add = command.add_argument
    add("--channels", metavar="NAME[=KIND],...", help="the columns to use; default: by name")
    add("--time-unit", choices=("s", "ms", "us", "ns"), help="of the times; default: as found")
    add("--decimal", choices=("point", "comma"), help="the decimal mark; default: as found")
    return command


def _add_remote_flags(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """What `firmware.cli.sensing.find_sensors` reads."""
    add = command.add_argument
    add("--mqtt", metavar="URL", help="take the samples of a running device from this broker")
    add("--remote", action="store_true", help="the same, from the broker that --config names")
    add("--device-id", metavar="ID", help="which device; default: the config's, or the only one")
    return command


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bedside",
        description="Contactless heart and breathing rates, published over MQTT.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"bedside {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add_command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    add = add_command("run", "Measure from the sensors and publish, until stopped.").add_argument
    add("--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: %(default)s")

    doctor = add_command("doctor", "Check the set-up, and say how to mend it.")
    add = _add_remote_flags(doctor).add_argument
    add("--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: %(default)s")
    add("--meter", action="store_true", help="show the live signal instead, for aiming the radar")
    add("--seconds", type=_positive, metavar="N", help="how long to listen to each sensor")

    record = add_command("record", "Save the sensors' raw samples, for replay.")
    add = _add_remote_flags(record).add_argument
    add("file", type=Path, metavar="FILE", help="a new CSV file; gzipped if it ends in .gz")
    add("--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: %(default)s")
    add("--seconds", type=_positive, metavar="N", help="stop after N seconds; default: at Ctrl-C")

    add = add_command("forget", "Remove the device from the hub. Stop it first.").add_argument
    add("--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: %(default)s")
    add("--device-id", metavar="ID", help="another id to remove; default: the config's")

    add = add_command("demo", "Show a simulated night as an MQTT subscriber sees it.").add_argument
    add("--seconds", type=_positive, metavar="N", help="stop after N simulated seconds")
    add("--speed", type=_positive, default=8, metavar="X", help="times real time; default: 8")

    add = _add_recording_flags(
        add_command("replay", "Turn a recording into readings.")
    ).add_argument
    emitted = ("reading", "minute", "event", "night")
    add("--emit", choices=emitted, default="reading", help="what to print; default: reading")
    add("--format", choices=FORMATS, default="table", help="default: table")
    add("--mqtt", metavar="URL", help="also publish to mqtt://HOST:PORT")
    add("--device-id", default="replay", metavar="ID", help="the id in the topics; default: replay")
    add("--speed", type=_positive, metavar="X", help="times real time; default: flat out")
    add("--ungated", action="store_true", help="a paper's method, with an estimate every second")

    add = _add_recording_flags(
        add_command("report", "Turn a recording into one self-contained web page.")
    ).add_argument
    add("--out", type=Path, required=True, metavar="HTML", help="the page to write")

    add = _add_recording_flags(
        add_command("compare", "Check a recording's heart rate against a reference.")
    ).add_argument
    kinds = "a strap's intervals, beat times, WFDB labels or an ECG"
    add("--reference", type=Path, required=True, metavar="FILE", help=kinds)
    add("--reference-channels", metavar="NAME[=KIND],...", help="as --channels, for the reference")
    add("--reference-rate", type=_positive, metavar="HZ", help="as --rate, for a reference ECG")
    add("--reference-time-unit", choices=("s", "ms", "us", "ns"), help="as --time-unit, for it")
    add("--reference-decimal", choices=("point", "comma"), help="as --decimal, for it")
    add("--offset", type=_finite, metavar="SECONDS", help="where it starts; default: as found")
    add("--format", choices=FORMATS, default="table", help="default: table")
    add("--out", type=Path, metavar="HTML", help="also write a page with a Bland-Altman plot")

    add = add_command("trend", "Compare each night with the sleeper's usual.").add_argument
    add("file", type=Path, metavar="FILE", help="nights as JSON or a table; - is standard input")
    add("--format", choices=FORMATS, default="table", help="default: table")
    add("--from", type=_date, dest="first", metavar="DATE", help="leave out earlier nights")
    add("--out", type=Path, metavar="HTML", help="also write a page of the weeks")

    hrv = add_command("hrv", "Turn beat intervals into heart-rate variability.")
    add = _add_table_flags(hrv).add_argument
    add("file", type=Path, metavar="FILE", help="intervals in ms or s, timed or not; or Polar .hrm")
    add("--format", choices=FORMATS, default="table", help="default: table")
    add(
        "--plot", type=Path, metavar="PNG", help="also draw rate, mean, detrended rate and spectrum"
    )

    add = add_command("rig", "Play scenarios into a device, and give a verdict.").add_argument
    add(
        "scenarios",
        nargs="*",
        metavar="SCENARIO",
        help="a name or pattern from --list, a .toml file or a folder; default: standard, for all",
    )
    add("--list", action="store_true", help="check and list the scenarios, and play none")
    add("--bench", type=Path, metavar="FILE", help="a real bench's config; default: emulated")
    add("--junit", type=Path, metavar="FILE", help="also write the results as JUnit XML")
    add("--html", type=Path, metavar="FILE", help="also write a report with charts")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads would spin
    start_logging()
    try:
        arguments = build_parser().parse_args(argv)
        import_module(f"firmware.cli.{arguments.command}").main(arguments)
    except InputError as error:
        print(log_text(logging.ERROR, " ".join(str(error).splitlines())), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except OSError as error:
        # If standard output is what failed, Python's flush on exit would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader that has seen enough is no error
            print(log_text(logging.ERROR, str(error)), file=sys.stderr)
            return 1
    return 0

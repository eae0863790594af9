"""`bedside hrv`: beat intervals to their adaptive mean, detrended series and spectrum."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from cyfilters.hrv.analyser import RESULT_DTYPE, HrvAnalyser
from cyfilters.hrv.spectrum import FREQUENCIES_HZ
from firmware.errors import InputError
from firmware.files.intervals import read_intervals
from firmware.files.tables.stream import STANDARD_INPUT, name_of
from firmware.files.tables.table import Hints
from firmware.monitor.hrv import rounded, variability_of


class Row(NamedTuple):
    t: float
    interval_ms: float
    mean_bpm: float | None
    detrended_bpm: float | None
    rmssd_ms: float | None
    sdnn_ms: float | None
    lf_hf: float | None


TABLE_DIGITS = (3, 0, 1, 1, 1, 1, 2)


def _table_line(row: Row) -> str:
    cells = zip(row, TABLE_DIGITS, strict=True)
    return " ".join(f"{'-':>13}" if x is None else f"{x:13.{digits}f}" for x, digits in cells)


FORMATS: dict[str, tuple[str | None, Callable[[Row], str]]] = {
    "table": (" ".join(f"{name:>13}" for name in Row._fields), _table_line),
    "jsonl": (None, lambda row: msgspec.json.encode(row._asdict()).decode()),
    "csv": (",".join(Row._fields), lambda row: ",".join("" if x is None else str(x) for x in row)),
}


def main(arguments: Namespace) -> None:
    hints = Hints(None, arguments.channels, arguments.time_unit, arguments.decimal)
    intervals = read_intervals(arguments.file, hints)
    results = np.empty(len(intervals), RESULT_DTYPE)
    if arguments.plot:
        file = Path("/dev/stdin") if arguments.file == STANDARD_INPUT else arguments.file
        if arguments.plot.exists() and arguments.plot.samefile(file):
            raise InputError(f"{arguments.plot}: the plot would overwrite the intervals")
        try:
            from firmware.report.hrv_plot import save_plot
        except ImportError:
            raise InputError(
                "--plot needs matplotlib: install it with `pip install matplotlib`, "
                "or install bedside with its [plot] extra"
            ) from None
        spectra = np.empty((len(intervals), len(FREQUENCIES_HZ)), np.float32)
        HrvAnalyser().process(intervals, results, spectra)
        save_plot(arguments.plot, Path(name_of(arguments.file)).name, intervals, results, spectra)
    else:
        HrvAnalyser().process(intervals, results, None)

    header, line = FORMATS[arguments.format]
    if header:
        print(header)
    for interval, result in zip(intervals, results, strict=True):
        end_s, ms = interval.tolist()
        rates = rounded(result["mean_bpm"], 2), rounded(result["detrended_bpm"], 2)
        print(line(Row(round(end_s, 3), round(ms, 1), *rates, *variability_of(result))))
    print(end="", flush=True)  # a failed write is reported now, not at exit

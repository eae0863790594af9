"""Prints the accuracy table of docs/hrv.md: python -m tests.bench.hrv_table CORPUS"""

import sys
from pathlib import Path

import numpy as np

from tests.beats import analyse
from tests.helpers import bedside, readings_of

SETS = ("contact_icu", "contact_rest", "radar_iwr", "radar_mmwave", "radar_cw60", "radar_bed")
MEASURES = ("rmssd_ms", "sdnn_ms", "lf_hf")
DELAY_S = 2  # by which intervals reach the reading


def pairs(beats_file, sensor):
    """Each second's measures from the recording, and from its reference beats."""
    beats_s = np.loadtxt(beats_file, skiprows=1)
    reference = analyse(np.column_stack([beats_s[1:], 1000 * np.diff(beats_s)]))
    stem = str(beats_file).removesuffix(".beats.csv")
    file = stem + (".hea" if sensor == "contact" else ".csv.gz")
    for reading in readings_of(bedside("replay", file, "--sensor", sensor, "--format", "jsonl")):
        if beats_s[1] + DELAY_S < reading["t"] < beats_s[-1]:
            row = reference[np.searchsorted(beats_s[1:], reading["t"] - DELAY_S) - 1]
            yield [(reading[name], row[name]) for name in MEASURES]


def cell(measured, reference):
    errors = np.abs(measured - reference)[np.isfinite(measured + reference)]
    if not len(errors):
        return "none"
    coverage = len(errors) / np.isfinite(reference).sum()
    return f"{np.median(errors):.2f} of {np.nanmedian(reference):.3g}, {coverage:.0%}"


if __name__ == "__main__":
    for name in SETS:
        files = sorted(Path(sys.argv[1], name).glob("*.beats.csv"))
        table = np.array(
            [pair for file in files for pair in pairs(file, name.split("_")[0])], float
        )
        print(f"| `{name}` |", *(f"{cell(*table[:, k].T)} |" for k in range(len(MEASURES))))

"""Draws the plot of docs/accuracy.md: python -m tests.bench.bland_altman CORPUS OUT.png"""

import csv
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tests.helpers import bedside, readings_of

PANELS = {
    "Radar, real": ("radar_iwr", "radar_cw60", "radar_mmwave", "radar_paced"),
    "Radar, semi-synthetic": ("radar_bed", "radar_body", "radar_rhythm", "radar_scenes"),
    "Radio, real": ("rf_paced",),
    "Contact, real": ("contact_rhythm", "contact_icu", "contact_rest"),
}
SHOWN_ERROR = {"heart_rate": 8, "breathing_rate": 4}


def seconds_of(folder):
    """Each scored second's reading, and its row of reference values."""
    sensor = folder.name.split("_")[0]
    for truth in sorted(folder.glob("*.truth.csv")):
        file = str(truth).removesuffix(".truth.csv") + (
            ".hea" if sensor == "contact" else ".csv.gz"
        )
        readings = readings_of(bedside("replay", file, "--sensor", sensor, "--format", "jsonl"))
        by_t = {reading["t"]: reading for reading in readings}
        for row in csv.DictReader(truth.read_text().splitlines()):
            yield by_t.get(int(row["t"]), {}), row


def draw(axes, title, key, seconds):
    pairs = np.array([(reading.get(key), row[key]) for reading, row in seconds if row[key]], float)
    if not len(pairs):
        return axes.set_axis_off()
    measured = pairs[np.isfinite(pairs[:, 0])]
    errors, limit = measured[:, 0] - measured[:, 1], SHOWN_ERROR[key]
    bias, reach = errors.mean(), 1.96 * errors.std()
    axes.plot(measured.mean(axis=1), np.clip(errors, -limit, limit), ".", markersize=3, alpha=0.3)
    for level, style in ((bias, "-"), (bias - reach, "--"), (bias + reach, "--")):
        axes.axhline(level, color="black", linestyle=style, linewidth=0.8)
    axes.set_title(
        f"{title}\n{bias:+.2f} ± {reach:.2f}, coverage {len(measured) / len(pairs):.0%}", size=10
    )
    axes.set(
        xlabel=f"{key.replace('_', ' ')}, mean of the two",
        ylabel="measured - reference",
        ylim=(-1.05 * limit, 1.05 * limit),
    )


if __name__ == "__main__":
    figure = Figure(figsize=(13, 6.5), layout="constrained")
    for column, (title, names) in zip(figure.subplots(2, 4).T, PANELS.items(), strict=True):
        seconds = [second for name in names for second in seconds_of(Path(sys.argv[1], name))]
        for axes, key in zip(column, SHOWN_ERROR, strict=True):
            draw(axes, title, key, seconds)
    figure.savefig(sys.argv[2], dpi=85)

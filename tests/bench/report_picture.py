"""Draws docs/images/report.png: python -m tests.bench.report_picture OUT.png [FOLDER]

It simulates 8 h of radar, runs `bedside report` on it, and photographs the top of the page in
Chromium. The recording and the page are kept in FOLDER, if one is given.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from hw.sim.night import Night
from hw.sim.timeline import Segment
from tests.helpers import BEDSIDE

WINDOW = (1000, 1190)
COLOURS = 256
CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars"
)
DURATION_S, CYCLE_S, STRETCH_S = 8 * 3600, 5400, 300
PAUSES_S = {21: 24, 23: 31, 47: 19, 72: 27}  # by the stretch that they follow
TURNS = {2, 16, 27, 35, 44, 63, 70, 79, 86}
GETS_UP, LAST = 53, 88


def eight_hours():
    """Rates that fall towards morning and swing with the sleep cycle, and one time out of bed."""
    rng = np.random.default_rng(0)
    timeline = [Segment("empty", 600), Segment("enter", 8)]
    for stretch in range(LAST + 1):
        swing = np.cos(2 * np.pi * stretch * STRETCH_S / CYCLE_S)
        heart = 56 + 12 * np.exp(-stretch / 20) + 3 * swing + rng.normal(0, 0.8)
        timeline.append(Segment("sleep", STRETCH_S, heart, 13.5 + swing + rng.normal(0, 0.3)))
        if stretch in PAUSES_S:
            timeline.append(Segment("pause", PAUSES_S[stretch]))
        if stretch in TURNS:
            timeline.append(Segment("turn", 7))
        if stretch == GETS_UP:
            timeline += [Segment("leave", 8), Segment("empty", 660), Segment("enter", 8)]
    timeline.append(Segment("leave", 8))
    timeline.append(Segment("empty", DURATION_S - sum(part.duration_s for part in timeline)))
    return Night(1, timeline)


def record(night, path):
    count = round(60 * night.sample_rate_hz)
    with path.open("w") as file:
        file.write("i,q\n")
        for start in range(0, round(night.duration_s * night.sample_rate_hz), count):
            file.writelines(f"{i:.0f},{q:.0f}\n" for i, q in night.radar(start, count).tolist())


def photograph(page, picture, window=WINDOW):
    chromium = shutil.which("chromium") or sys.exit("this needs chromium on the PATH")
    with tempfile.TemporaryDirectory() as profile:
        command = [chromium, *CHROMIUM_FLAGS.split(), f"--user-data-dir={profile}"]
        command += ["--no-sandbox"] if os.geteuid() == 0 else []  # or it will not start
        command += [f"--window-size={window[0]},{window[1]}", f"--screenshot={picture}"]
        subprocess.run([*command, page.absolute().as_uri()], check=True, capture_output=True)


def main(picture, folder):
    night, recording, page = eight_hours(), folder / "simulated-night.csv", folder / "night.html"
    record(night, recording)
    flags = ["--sensor", "radar", "--rate", str(night.sample_rate_hz), "--out", page]
    subprocess.run([BEDSIDE, "report", recording, *flags], check=True)
    photograph(page, folder / "night.png")
    with Image.open(folder / "night.png") as shot:
        small = shot.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
        small.save(picture, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else scratch))

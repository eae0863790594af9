"""What `replay` costs, beside only reading the same file with pandas."""

import gzip
import os
import resource
import subprocess
import sys
from statistics import median

from tests.bench.rows import signals
from tests.bench.rows.figure import TIMES, Figure
from tests.helpers import BEDSIDE

DURATION_S, RATE_HZ, ROUNDS = 4 * 3600, 125, 11
READ_CSV = "import sys, pandas; print(len(pandas.read_csv(sys.argv[1])))"


def against_pandas(options, folder):
    cells = [f"{i:.0f},{q:.0f}\n" for i, q in signals.radar_samples().tolist()]
    cells *= DURATION_S // signals.NIGHT_S
    with gzip.open(file := folder / "night.csv.gz", "wt", compresslevel=6) as table:
        table.write("time_s,i,q\n")
        table.writelines(f"{k / RATE_HZ:.3f},{row}" for k, row in enumerate(cells))
    ours = [BEDSIDE, "replay", file, "--sensor", "radar", "--format", "jsonl"]
    theirs = [sys.executable, "-c", READ_CSV, file]
    # The first run of each leaves its bytecode, as an installation has it.
    assert _run(ours, folder)[1].count(b"\n") == DURATION_S, "replay left readings out"
    assert int(_run(theirs, folder)[1]) == len(cells), "pandas left rows out"
    pairs = [(_run(ours, folder)[0], _run(theirs, folder)[0]) for _ in range(ROUNDS)]
    our_s, their_s = map(median, zip(*pairs, strict=True))
    what = "replay's CPU time against pandas.read_csv, start-up included, 4 simulated hours of"
    what += f" radar in a gzipped CSV: {our_s:.3g} s against {their_s:.3g} s"
    yield Figure(what, median(a / b for a, b in pairs), TIMES, 3.5, 2)


def _run(command, folder):
    """Its CPU time in seconds, and what it printed."""
    settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    settings["PYTHONUNBUFFERED"] = ""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with (output := folder / "output").open("wb") as file:
        subprocess.run(command, stdout=file, env=os.environ | settings, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output.read_bytes()

"""Starts child.py under the malloc counter, for the tests and for `make bench`."""

import json
import os
import subprocess
import sys
from pathlib import Path

from hw.emulators.ad7888 import EmulatedAdc, Fault
from tests.helpers import PATIENCE_S, ROOT, sleeper
from tests.native import build_library, preloading

HERE = Path(__file__).parent
CHILD = [sys.executable, "-m", "tests.allocations.child"]


def _environment(folder, *libraries, base=os.environ):
    return preloading(build_library(HERE / "counter.c", folder), *libraries, base=base) | {
        "PYTHONMALLOC": "malloc",  # or Python's objects would come from pools of its own
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": f"{ROOT}:{folder}",
    }


def count_in_filters(folder, which="filters"):
    environment = _environment(folder)
    return json.loads(subprocess.check_output([*CHILD, which], env=environment, timeout=600))


def count_in_sampler(folder, *libraries, faults=(Fault.IO_ERROR, Fault.NO_DEVICE)):
    """Each fault is followed by a reopening of the bus, and by sound samples."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with EmulatedAdc(sleeper(5)) as adc:
        environment = _environment(folder, *libraries, base=adc.environment())
        command = ["timeout", str(PATIENCE_S), *CHILD, "sampler"]
        with subprocess.Popen(command, env=environment, **pipes) as child:
            for fault in [Fault.NONE, *(step for one in faults for step in (one, Fault.NONE))]:
                adc.fault = fault
                print("faulty" if fault else "working", file=child.stdin, flush=True)
                assert child.stdout.readline(), f"the sampler never showed {fault!r}"
            return json.loads(child.communicate()[0])

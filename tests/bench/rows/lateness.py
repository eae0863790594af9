"""How late the sampler wakes, beside a plain Python loop that runs over the same minutes."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from hw.emulators.ad7888 import EmulatedAdc
from tests.bench.rows.figure import Figure
from tests.helpers import sleeper
from tests.native import build_library, preloading

NAMES = {"native": "the sampler", "python": "time.sleep and xfer2"}


def idle_and_loaded(options, folder):
    probe = build_library(Path(__file__).with_name("wake_times.c"), folder, "-O2")
    cores, bus = len(os.sched_getaffinity(0)), options.spi or "an emulated bus"
    for load, busy_cores in (("idle", 0), (f"{cores} cores loaded", cores)):
        for way, (priority, lateness_s, lost) in _sample(options, probe, busy_cores).items():
            median_us, rare_us, worst_us = 1e6 * np.percentile(lateness_s, [50, 99, 100])
            what = (
                f"{NAMES[way]}, {load}: median lateness; 99% {rare_us:,.0f} µs, worst "
                f"{worst_us:,.0f} µs, {lost} lost in {options.minutes:g} min on {bus} "
                f"at {priority} priority"
            )
            yield Figure(what, median_us, " µs")


def _sample(options, probe, busy_cores):
    with ExitStack() as stack:

        def start(*arguments, **how):
            child = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **how))
            stack.callback(child.kill)
            return child

        for _ in range(busy_cores):
            start("-c", "while True: pass")
        children = {}
        for way in NAMES:
            device, environment = options.spi and os.path.realpath(options.spi), os.environ
            if not device:
                adc = stack.enter_context(EmulatedAdc(sleeper(5)))
                device, environment = adc.device, adc.environment()
            if way == "native":
                environment = preloading(probe, base=environment)
            arguments = "tests.bench.rows.timed_sampling", way, device, str(60 * options.minutes)
            children[way] = start("-m", *arguments, env=environment, stdout=subprocess.PIPE)
        found = {}
        for way, child in children.items():
            output = child.communicate()[0]
            assert child.returncode == 0, f"{NAMES[way]} could not sample"
            found[way] = json.loads(output)
        return found

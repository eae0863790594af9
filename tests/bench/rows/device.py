"""A radar bed for the rows that run the firmware: an emulated AD7888 and a real mosquitto."""

import compileall
import subprocess
import sys
from contextlib import closing, contextmanager

from firmware.rig.emulated.mosquitto import Mosquitto
from hw.emulators.ad7888 import EmulatedAdc
from tests.bench.rows.signals import write_replies
from tests.helpers import ROOT

CONFIG = """
version = 1
device_id = "bench"
state_dir = "{folder}"
mqtt.url = "{url}"
radar = {{ i_input = 1, q_input = 2 }}
"""


@contextmanager
def radar_bed(folder, samples, broker_type=Mosquitto):
    """Yields the config's path, the firmware's environment and the broker."""
    for package in ("cyfilters", "firmware", "hw"):  # as pip does; compiling at start costs memory
        compileall.compile_dir(ROOT / package, quiet=1)
    with closing(broker_type(folder)) as broker, EmulatedAdc(samples) as adc:
        broker.start()
        config = folder / "bedside.toml"
        config.write_text(CONFIG.format(folder=folder, url=broker.url))
        yield config, adc.environment(), broker


def run_flat_out(folder, samples, marks_s, wrapper=()):
    """The resident kB at each mark."""
    with radar_bed(folder, [[0, 0]]) as (config, environment, _):
        command = [*wrapper, sys.executable, "-m", "tests.bench.rows.flat_out_run", config]
        command += [write_replies(folder / "replies", samples), *map(str, marks_s)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [int(size) for size in done.stdout.split()]

"""The driver, unmodified, in a child process that has the emulated chip on its bus."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from hw.emulators.ad7888 import EmulatedAdc

CHILD = """
import ctypes, json, sys, time
import numpy as np
from hw.ad7888.driver import Ad7888

options, stall_s = json.loads(sys.argv[1])
before_s = time.monotonic()
adc = Ad7888("/dev/spidev0.0", **options)
started_s = time.monotonic()
ctypes.PyDLL(None).usleep(int(stall_s * 1e6))  # PyDLL keeps the GIL.
rows = []
while np.isfinite(rows).all(axis=-1).sum() < 100 or len(rows) < 125 * stall_s:
    time.sleep(0.05)
    rows += adc.read().tolist()
while True:
    least_s = time.monotonic() - started_s
    if not len(block := adc.read()):
        break
    rows += block.tolist()
most_s = time.monotonic() - before_s
adc.close()
print(json.dumps([rows, adc.losses._asdict(), least_s, most_s]))
"""
# Row n of input k holds 8n + k - 1, so every code tells when and where it was taken.
ROWS = 512
RAMP = np.arange(ROWS * 8).reshape(ROWS, 8)


def sample(chip, inputs=(1, 2), stall_s=0, meanwhile=None, external_reference=False, **options):
    """Runs the driver, checks what must always hold, and returns its rows and losses."""
    options |= {"inputs": inputs, "external_reference": external_reference}
    command = [sys.executable, "-c", CHILD, json.dumps([options, stall_s])]
    with subprocess.Popen(command, env=chip.environment(), stdout=subprocess.PIPE) as child:
        try:
            if meanwhile:
                meanwhile(child)
            rows, losses, least_s, most_s = json.loads(child.communicate(timeout=60)[0])
        finally:
            child.kill()
    rows = np.array(rows)
    taken = np.flatnonzero(np.isfinite(rows).all(axis=1))
    assert np.isnan(rows).all(axis=1).sum() == len(rows) - len(taken) == sum(losses.values())
    assert 125 * least_s - 3 <= len(rows) <= 125 * most_s
    assert (rows[taken] % 8 == np.subtract(inputs, 1)).all()
    # The two clocks start apart, and a scan may fall either side of the emulator's step.
    lags = (rows[taken, 0] // 8 - taken) % ROWS
    assert np.ptp((lags - lags[0] + ROWS // 2) % ROWS) <= 1
    return rows, losses


@pytest.mark.parametrize(
    ("inputs", "external"), [([1, 2], False), ([5], True), ([8, 3, 1, 7, 2, 6, 4, 5], True)]
)
def test_scans_the_inputs_in_order_with_one_ioctl_each_period(inputs, external):
    with EmulatedAdc(RAMP, external_reference=external) as chip:
        rows, losses = sample(chip, inputs, external_reference=external)
    assert chip.refusals == losses["rejected"] == losses["overrun"] == 0
    assert chip.frames == chip.messages * (len(inputs) + 1)
    assert len(rows) - sum(losses.values()) <= chip.messages < 2 * len(rows)


def test_wakes_a_chip_that_was_left_shut_down_on_another_input():
    shut_down = "import spidev; b = spidev.SpiDev(0, 0); b.mode = 3; b.xfer2([0x39, 0], 1000000)"
    with EmulatedAdc(RAMP) as chip:
        subprocess.run([sys.executable, "-c", shut_down], env=chip.environment(), check=True)
        rows, _ = sample(chip, [2, 3])
    assert np.nanmin(rows) > 0


def test_keeps_sampling_while_the_interpreter_is_stalled():
    with EmulatedAdc(RAMP) as chip:
        rows, losses = sample(chip, stall_s=1)
    assert np.isfinite(rows[10:115]).any()
    assert losses["overrun"] == 0


def test_a_ring_overrun_is_counted_and_keeps_its_place():
    with EmulatedAdc(RAMP) as chip:
        _, losses = sample(chip, stall_s=1, ring_s=0.4)
    assert losses["overrun"] > 0
    assert losses["overrun"] + losses["missed"] >= 0.6 * 125 - 2


def test_missed_deadlines_are_counted_and_keep_their_place():
    def freeze(child):
        while chip.messages < 5 and child.poll() is None:
            time.sleep(0.01)
        child.send_signal(signal.SIGSTOP)
        time.sleep(0.6)
        child.send_signal(signal.SIGCONT)

    with EmulatedAdc(RAMP) as chip:
        _, losses = sample(chip, stall_s=2, meanwhile=freeze)
    assert losses["missed"] >= 25

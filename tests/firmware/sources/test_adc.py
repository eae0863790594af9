import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from firmware.errors import InputError
from firmware.sources.adc import AdcSource
from hw.emulators.ad7888 import EmulatedAdc, Fault

# Prints a line of JSON for each block and each log message.
CHILD = """
import json, logging, sys
from firmware.sources.adc import AdcSource

logging.basicConfig(stream=sys.stdout, level="INFO", format='{"%(levelname)s": "%(message)s"}')
source = AdcSource("/dev/spidev0.0", [4, 3], external_reference=False)
while True:
    print(json.dumps({"rows": source.read().tolist()}), flush=True)
"""
SAMPLES = np.column_stack([np.arange(1000, 2000), np.full(1000, 4095)])
ADVICE = {
    Fault.NO_DEVICE: "dtparam=spi=on",
    Fault.NO_PERMISSION: "group",
    Fault.ABSENT: "only zeros",
    Fault.FLOATING: "chip is there",
    Fault.NOISY: "wires are short",
    Fault.STUCK: "same codes",
    Fault.IO_ERROR: "dmesg",
}


def live_through(fault, from_the_start):
    """The warnings logged, the rows while the fault was known, and the rows after recovery."""
    warnings = []

    def rows_until(done):
        rows = []
        for line in child.stdout:
            event = json.loads(line)
            rows += event.get("rows", [])
            if "WARNING" in event:
                warnings.append(event["WARNING"])
            if done(event, rows):
                return np.array(rows)
            assert time.monotonic() < deadline_s, f"gave up waiting under {fault.name}"
        pytest.fail("the source died")

    deadline_s = time.monotonic() + 120
    with EmulatedAdc(SAMPLES, inputs=[4, 3]) as chip:
        chip.fault = fault if from_the_start else Fault.NONE
        command = [sys.executable, "-c", CHILD]
        with subprocess.Popen(command, env=chip.environment(), stdout=subprocess.PIPE) as child:
            try:
                if not from_the_start:
                    rows_until(lambda _, rows: np.isfinite(rows).any())
                    chip.fault = fault
                rows_until(lambda event, _: "WARNING" in event)
                rows_until(lambda event, _: "rows" in event)  # the block in which it struck
                during = rows_until(lambda _, rows: len(rows) > 300)[125:]
                chip.fault = Fault.NONE
                rows_until(lambda event, _: "INFO" in event)
                after = rows_until(lambda _, rows: np.isfinite(rows).sum() > 40)
            finally:
                child.kill()
    return warnings, during, after[np.isfinite(after[:, 0])]


@pytest.fixture(scope="module")
def outages():
    """They take real time but little work, so they run side by side."""
    at_start = (Fault.NO_DEVICE, Fault.NO_PERMISSION)
    with ThreadPoolExecutor(len(ADVICE) + 1) as pool:
        runs = {fault: pool.submit(live_through, fault, fault in at_start) for fault in ADVICE}
        yield runs | {"unplugged": pool.submit(live_through, Fault.NO_DEVICE, False)}


@pytest.mark.parametrize("fault", ADVICE, ids=lambda fault: fault.name)
def test_a_fault_gives_nan_and_one_line_of_advice_and_then_recovers(outages, fault):
    warnings, during, after = outages[fault].result()
    assert len(warnings) == 1
    assert warnings[0].startswith("/dev/spidev0.0: ")
    assert ADVICE[fault] in warnings[0]
    assert np.isnan(during).all()
    assert 1000 <= after[:, 0].min() < after[:, 0].max() < 2000
    assert (after[:, 1] == 4095).all()


def test_a_device_node_that_vanishes_is_opened_again(outages):
    warnings, during, after = outages["unplugged"].result()
    assert ADVICE[Fault.NO_DEVICE] in warnings[-1]
    assert np.isnan(during).all()
    assert (after[:, 1] == 4095).all()


def test_without_a_device_nan_comes_at_the_pace_of_the_clock(caplog):
    before_s = time.monotonic()
    with closing(AdcSource("/dev/spidev999.9", [1, 2, 3], external_reference=True)) as source:
        count = 0
        while count < 60:
            block = source.read()
            assert block.shape[1] == 3
            assert block.c_contiguous
            assert np.isnan(block).all()
            count += len(block)
        assert count <= (time.monotonic() - before_s) * source.sample_rate_hz
        assert sum(source.losses) == count
    assert len(caplog.records) == 1


@pytest.mark.parametrize("inputs", [[], [0], [1, 9], [2, 2]])
def test_bad_inputs_are_named(inputs):
    with pytest.raises(InputError, match="from 1 to 8"):
        AdcSource("/dev/spidev999.9", inputs, external_reference=False)


def test_a_bad_device_name_is_named():
    with pytest.raises(InputError, match=r"like /dev/spidev0\.0, not 'spi0'"):
        AdcSource("spi0", [1], external_reference=False)


def test_a_missing_spidev_module_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(InputError, match="pip install spidev"):
        AdcSource("/dev/spidev999.9", [1], external_reference=False)

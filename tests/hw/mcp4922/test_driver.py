"""The DAC's driver and player through the real spidev module, and the emulated chip itself."""

import json
import subprocess
import sys

import numpy as np
import pytest

from hw.emulators.ad7888 import EmulatedAdc
from hw.emulators.mcp4922 import EmulatedDac, Wire
from hw.mcp4922.player import OVERSAMPLING, oversample

READ_INPUTS = """
import spidev
adc = spidev.SpiDev(0, 0)
adc.mode, adc.max_speed_hz = 3, 1_000_000
print([int.from_bytes(bytes(adc.xfer2([pin << 3, 0]))) for pin in (0, 1, 2, 0)][1:])
"""
RAW = "import spidev\nbus = spidev.SpiDev(0, 1)\nbus.max_speed_hz = 1_000_000\n"
DRIVER = "from hw.mcp4922.driver import Mcp4922\ndac = Mcp4922('/dev/spidev0.1')\n"


def run(dac, script):
    with EmulatedAdc([[7, 8, 9]]) as adc:
        command = [sys.executable, "-c", script + READ_INPUTS]
        environment = dac.environment(adc.environment())
        return subprocess.run(command, env=environment, capture_output=True, text=True)


def inputs_after(dac, script):
    done = run(dac, script)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def dac():
    with EmulatedDac() as dac:
        yield dac


def test_the_driver_sends_the_datasheets_words_and_switches_off_at_the_end(dac):
    assert inputs_after(dac, DRIVER + "dac.write(0x123, 4095)") == [0x123, 4095, 9]
    assert dac.words == (0x3123, 0xBFFF)
    assert inputs_after(dac, DRIVER + "dac.write(5, 5); dac.close()") == [0, 0, 9]


def test_a_code_cannot_spill_into_the_control_bits(dac):
    assert "ValueError" in run(dac, DRIVER + "dac.write(0, 4096)").stderr
    assert dac.commands == 0


def test_wires_have_a_place_a_gain_and_an_offset():
    with EmulatedDac((Wire(3, gain=0.5, offset=10), Wire(0))) as dac:
        assert inputs_after(dac, DRIVER + "dac.write(1000, 2000)") == [7, 8, 510]


@pytest.mark.parametrize(
    ("transfers", "codes"),
    [
        ([[0x11, 0x00]], [512, 0]),  # double gain
        ([[0x31], [0x00]], [0, 0]),  # chip select rose early
        ([[0x31, 0x00, 0xB1, 0x00]], [256, 0]),  # one word for each chip select
    ],
)
def test_the_chip_follows_its_protocol(dac, transfers, codes):
    assert inputs_after(dac, RAW + f"for sent in {transfers}: bus.xfer2(sent)")[:2] == codes


@pytest.mark.parametrize("setting", ["mode = 1", "max_speed_hz = 21_000_000"])
def test_the_chip_refuses_a_wrong_mode_or_clock(dac, setting):
    assert "Invalid argument" in run(dac, RAW + f"bus.{setting}; bus.xfer2([0x30, 0])").stderr


def test_oversampling_keeps_the_samples_and_follows_a_heart_sound_between_them():
    t_s = np.arange(250 * OVERSAMPLING)[:, None] / (125 * OVERSAMPLING)
    wave = np.rint(2048 + 500 * np.sin(2 * np.pi * np.array([0.3, 48]) * t_s))
    codes = oversample(wave[::OVERSAMPLING])
    assert np.array_equal(codes[::OVERSAMPLING], wave[::OVERSAMPLING])
    assert np.abs(codes - wave)[100:-100].max() <= 2


PLAYER = """
import time, numpy as np
from hw.mcp4922.player import DacPlayer
player = DacPlayer(dac, np.linspace([0, 4000], [4000, 0], 250), 125)
"""


def test_a_late_player_drops_what_is_overdue_and_ends_on_time(dac):
    script = """
start_s = time.monotonic() - 1.8
player.start(start_s)
player._thread.join()
assert time.monotonic() - start_s >= 1.998 and player.longest_stall_s >= 1.8
"""
    assert inputs_after(dac, DRIVER + PLAYER + script)[:2] == pytest.approx([4000, 0], abs=2)
    assert dac.commands <= 2 + 2 * 100


def test_a_player_keeps_the_error_that_stopped_it(dac):
    script = "dac._bus.mode = 1; player.start(1); player._thread.join(); exit(player.error)"
    assert "cannot write to the DAC at /dev/spidev0.1" in run(dac, DRIVER + PLAYER + script).stderr

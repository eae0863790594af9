"""The DAC's driver and player through the real spidev module, and the emulated chip itself."""

import json
import subprocess
import sys

import numpy as np
import pytest

from hw.dac_player import OVERSAMPLING, DacPlayer, oversample
from hw.mcp4922 import DacError
from hw.rig.emulated_dac import EmulatedDac, Wire
from hw.rig.emulator import EmulatedAdc

READ_INPUTS = """
import spidev
adc = spidev.SpiDev(0, 0)
adc.mode, adc.max_speed_hz = 3, 1_000_000
print([int.from_bytes(bytes(adc.xfer2([pin << 3, 0]))) for pin in (0, 1, 2, 0)][1:])
"""
RAW = "import spidev\nbus = spidev.SpiDev(0, 1)\nbus.max_speed_hz = 1_000_000\n"
DRIVER = "from hw.mcp4922 import Mcp4922\ndac = Mcp4922('/dev/spidev0.1')\n"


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


class TimedDac:
    """Keeps the player's clock as well, so that a stall is exact."""

    def __init__(self, stall_at):
        self.now_s, self.writes, self._stall_at = 0.0, {}, stall_at

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds + 1e-4

    def write(self, a, b):
        self.writes[a] = self.now_s
        self.now_s += 0.2 * (a == self._stall_at)
        if a == 800:
            raise DacError("gone")


def test_a_stall_drops_updates_and_shifts_nothing(monkeypatch):
    dac = TimedDac(stall_at=300)
    monkeypatch.setattr("hw.dac_player.time", dac)
    ramp = OVERSAMPLING * np.arange(250.0)
    player = DacPlayer(dac, np.column_stack([ramp, ramp]), 125)
    player.start(1.0)
    player._thread.join()
    codes, times_s = np.transpose(list(dac.writes.items()))
    assert times_s == pytest.approx(1 + codes / 500, abs=0.002)
    assert set(range(801)) - set(codes) == set(range(301, 400))
    assert player.longest_stall_s == pytest.approx(0.2, abs=0.003)
    assert str(player.error) == "gone"

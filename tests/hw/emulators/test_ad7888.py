"""The emulated chip, driven by the real spidev module and none of our driver."""

import errno
import json
import subprocess
import sys

import pytest

from hw.emulators.ad7888 import EmulatedAdc, Fault

LEVELS = [[100, 200, 300, 400, 500, 600, 5000, -5]]
CHILD = """
import json, sys, spidev
settings, transfers = json.loads(sys.argv[1])
try:
    bus = spidev.SpiDev(0, 0)
    for name, value in settings.items():
        setattr(bus, name, value)
    print([int.from_bytes(bytes(bus.xfer2(sent)), "big") for sent in transfers])
except OSError as error:
    print(error.errno)
"""
GOOD = {"mode": 3, "max_speed_hz": 1_000_000}


def talk(adc, transfers, settings=GOOD):
    """Each transfer's reply as one number, or the errno that stopped them."""
    command = [sys.executable, "-c", CHILD, json.dumps([settings, transfers])]
    return json.loads(subprocess.check_output(command, env=adc.environment(), timeout=60))


def frames(*controls):
    return [[control, 0] for control in controls]


@pytest.fixture
def adc():
    with EmulatedAdc(LEVELS) as adc:
        yield adc


def test_an_address_selects_the_next_conversion_and_levels_clip(adc):
    assert talk(adc, frames(0x10, 0x28, 0x30, 0x38, 0x00)) == [100, 300, 600, 4095, 0]


def test_a_restarted_process_inherits_the_address(adc):
    talk(adc, frames(0x18))
    assert talk(adc, frames(0x00)) == [400]


def test_one_chip_select_gives_one_conversion(adc):
    assert talk(adc, [[0x08, 0, 0x10, 0], [0, 0]]) == [100 << 16, 200]
    assert adc.frames == 2


def test_raising_chip_select_between_bytes_loses_the_low_byte(adc):
    assert talk(adc, [[0x10], [0x10], [0x10]]) == [0, 300 >> 8, 300 >> 8]


@pytest.mark.parametrize(("power_mode", "code"), [(0, 200), (1, 0), (2, 200), (3, 200)])
def test_only_shutdown_stops_conversions_and_normal_mode_ends_it(adc, power_mode, code):
    assert talk(adc, frames(0x08 | power_mode, 0x08, 0x08)) == [100, code, 200]


@pytest.mark.parametrize("external", [False, True])
def test_the_reference_bit_must_match_the_board(external):
    with EmulatedAdc(LEVELS, external_reference=external) as adc:
        replies = talk(adc, frames(0x00, 0x04, 0x00))[1:]
    assert replies == ([4095, 100] if external else [100, 4095])


@pytest.mark.parametrize(
    "settings",
    [
        GOOD | {"mode": 0},
        GOOD | {"mode": 1},
        GOOD | {"mode": 2},
        GOOD | {"lsbfirst": True},
        GOOD | {"cshigh": True},
        GOOD | {"max_speed_hz": 319_999},
        GOOD | {"max_speed_hz": 2_000_001},
        {"mode": 3},
    ],
    ids=str,
)
def test_refuses_a_wrong_mode_or_clock(adc, settings):
    assert talk(adc, frames(0), settings) == errno.EINVAL
    assert (adc.refusals, adc.messages) == (1, 0)


def test_refuses_16_bit_words_as_a_pi_does(adc):
    assert talk(adc, frames(0), GOOD | {"bits_per_word": 16}) == errno.EINVAL


@pytest.mark.parametrize("clock_hz", [320_000, 2_000_000])
def test_takes_the_whole_clock_range(adc, clock_hz):
    assert talk(adc, frames(0), GOOD | {"max_speed_hz": clock_hz}) == [100]


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [
        (Fault.ABSENT, [0]),
        (Fault.FLOATING, [0xFFFF]),
        (Fault.IO_ERROR, errno.EIO),
        (Fault.NO_DEVICE, errno.ENOENT),
        (Fault.NO_PERMISSION, errno.EACCES),
    ],
)
def test_faults(adc, fault, outcome):
    adc.fault = fault
    assert talk(adc, frames(0)) == outcome


def test_a_stuck_chip_stops_following_its_input():
    with EmulatedAdc([[level] for level in range(1, 4096)], 100) as adc:
        first = talk(adc, frames(0))
        adc.fault = Fault.STUCK
        assert talk(adc, frames(0)) == first
        adc.fault = Fault.NONE
        assert talk(adc, frames(0)) != first


@pytest.mark.parametrize(
    ("samples", "inputs"),
    [([1, 2], None), ([[float("nan")]], None), ([[0] * 9], None), ([[1, 2]], [3, 3]), ([[1]], [0])],
)
def test_rejects_what_cannot_be_wired(samples, inputs):
    with pytest.raises(ValueError, match="column"):
        EmulatedAdc(samples, inputs=inputs)

"""The DAC's self-test: known codes go out, and the device's ADC says what arrives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware.rig.bench import BenchError
from firmware.rig.real.config import DeviceTable
from firmware.rig.real.device import Device
from firmware.rig.real.messages import ReadAdc
from hw.mcp4922.driver import FULL_SCALE, Mcp4922

Floats = NDArray[np.float64]

OUTPUTS = "AB"
LOW, HIGH = 1000, 2800  # codes that do not clip a 2.5 V ADC from a 3.3 V DAC, a common mistake
PATTERN = ((LOW, LOW), (HIGH, LOW), (HIGH, HIGH), (LOW, HIGH))
CONNECTED_GAIN = 0.1  # counts per code; less is only pick-up
GAIN_TOLERANCE = CROSSTALK_TOLERANCE = 0.02  # shares, for two chips on one reference
OFFSET_TOLERANCE_COUNTS, NOISE_TOLERANCE_COUNTS = 40, 4  # 1% and 0.1% of full scale


class Wiring(NamedTuple):
    """A column for each of the ADC's inputs."""

    gains: Floats  # a row for each output
    offsets: Floats
    noises: Floats
    lowest: Floats
    highest: Floats

    @staticmethod
    def fit(means: Floats, deviations: Floats) -> "Wiring":
        """From a row of each for each step of PATTERN."""
        terms = np.column_stack([PATTERN, np.ones(len(PATTERN))])
        solution = np.linalg.lstsq(terms, means, rcond=None)[0].astype(np.float64)
        return Wiring(solution[:2], solution[2], deviations.max(0), means.min(0), means.max(0))


def check_loopback(dac: Mcp4922, device: Device, table: DeviceTable) -> list[str]:
    """Returns the figures for the report, or raises BenchError with all that is to be mended."""
    readings = []
    for codes in PATTERN:
        dac.write(*codes)
        readings.append(device.ask(ReadAdc(table.adc, table.external_reference)))
    wiring = Wiring.fit(*np.hsplit(np.array(readings), 2))
    if problems := list(diagnose(wiring, table.inputs)):
        raise BenchError(f"the loopback self-test failed. {' '.join(problems)}")
    return [
        f"Loopback, {OUTPUTS[output]} to AIN{pin}: gain {wiring.gains[output, pin - 1]:.3f}, "
        f"offset {round(wiring.offsets[pin - 1])} counts, noise {wiring.noises[pin - 1]:.1f} counts"
        for output, pin in enumerate(table.inputs)
    ]


def diagnose(wiring: Wiring, inputs: tuple[int, int]) -> Iterator[str]:
    if all(wiring.lowest[pin - 1] >= FULL_SCALE for pin in inputs):
        yield (
            "Both inputs stay at full scale: make device.external_reference say whether the "
            "AD7888's REF pin is fed from outside."
        )
        return
    found = [_arrival(wiring.gains[output], pin) for output, pin in enumerate(inputs)]
    if found == [None, None]:
        yield (
            "Nothing arrives from the DAC: check its power, VREF, CS, SCK and SDI, that SHDN is "
            "high and LDAC low, and that the AD7888 is powered."
        )
    elif found == [inputs[1], inputs[0]]:
        yield f"The channels are swapped: exchange the two wires, or set device.inputs = {found}."
    else:
        for output, (pin, arrival) in enumerate(zip(inputs, found, strict=True)):
            name = f"Output {OUTPUTS[output]}"
            if arrival is None:
                yield f"{name} arrives nowhere: check its wire to AIN{pin}, and its VREF pin."
            elif arrival != pin:
                yield f"{name} arrives at AIN{arrival}: move it to AIN{pin}, or set device.inputs."
            else:
                yield from _level_problems(wiring, output, pin)


def _arrival(gains: Floats, expected_pin: int) -> int | None:
    """An input left open follows its neighbour in part, so the expected one gets the benefit."""
    strengths = np.abs(gains)
    if strengths.max() < CONNECTED_GAIN:
        return None
    is_there = strengths[expected_pin - 1] >= strengths.max() / 2
    return expected_pin if is_there else int(strengths.argmax()) + 1


def _level_problems(wiring: Wiring, output: int, pin: int) -> Iterator[str]:
    column = pin - 1
    gain, leak = wiring.gains[output, column], wiring.gains[1 - output, column]
    if wiring.lowest[column] <= 0 or wiring.highest[column] >= FULL_SCALE:
        yield f"AIN{pin} clips: give both chips one reference and one ground, and no amplifier."
        return
    if abs(leak) > CROSSTALK_TOLERANCE:
        yield f"AIN{pin} also follows output {OUTPUTS[1 - output]} ({leak:.0%}): look for a short."
    elif abs(gain - 1) > GAIN_TOLERANCE:
        yield (
            f"AIN{pin} has a gain of {gain:.2f}, not 1: feed the DAC's VREF and the AD7888's REF "
            "from one reference, and leave no divider or amplifier between the chips."
        )
    if abs(offset := wiring.offsets[column]) > OFFSET_TOLERANCE_COUNTS:
        yield (
            f"AIN{pin} has an offset of {offset:+.0f} counts: join the two chips' grounds with a "
            "short wire, and disconnect the radar and its bias."
        )
    if (noise := wiring.noises[column]) > NOISE_TOLERANCE_COUNTS:
        yield (
            f"AIN{pin} has {noise:.0f} counts of noise: shorten its wire, and put 100 nF across "
            "each chip's supply and reference."
        )

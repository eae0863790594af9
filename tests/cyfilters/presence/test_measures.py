"""The measures that tell things from bodies, on signals whose answers follow from theory."""

import numpy as np
import pytest

from cyfilters.presence.outline import Outline
from cyfilters.presence.repetition import Repetition
from cyfilters.presence.texture import Texture

HZ = 125
T = np.arange(60 * HZ) / HZ
NOISE = np.random.default_rng(0).normal(size=(len(T), 2))


def after(measure, rows):
    for second in np.split(rows, 60):
        for row in second.tolist():
            measure.step(*row)
        if not isinstance(measure, Outline):
            measure.end_second()
    return measure


def circle(angle_rad):
    return np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])


def test_a_swing_repeats_at_its_period_alone():
    repetition = after(Repetition(HZ), circle(2 * np.pi * T / 14.33))
    assert repetition.swing_period_s == pytest.approx(14.33, abs=0.1)
    assert abs(repetition.swing_mismatch) < 1e-4
    assert abs(repetition.lasting_swing_mismatch) < 1e-4
    assert repetition.breath_mismatch > 1
    assert repetition.power == pytest.approx((2 * np.pi / 14.33) ** 2, rel=0.01)


@pytest.mark.parametrize(
    ("rows", "has_tone", "may_flutter"),
    [
        (NOISE, False, False),
        (NOISE + 5 * circle(2 * np.pi * 50 * T), False, False),
        (NOISE + 5 * circle(2 * np.pi * 27 * T), True, False),
        (np.cumsum(NOISE, axis=0), False, True),
    ],
    ids=["noise", "hum", "blades", "rough"],
)
def test_tones_and_flutter(rows, has_tone, may_flutter):
    texture = after(Texture(HZ), rows)
    assert texture.has_tone == has_tone
    assert texture.may_flutter == may_flutter


@pytest.mark.parametrize("second_echo", [0, 0.1, 0.2])
def test_a_second_reflector_thickens_the_outline_by_its_rms(second_echo):
    rows = (circle(np.pi * T) + second_echo * circle(7.3 * T)) * [1, 1.05] + 40
    thickness = after(Outline(HZ), rows).thickness()
    assert thickness == pytest.approx(second_echo / 2**0.5, rel=0.1, abs=1e-3)

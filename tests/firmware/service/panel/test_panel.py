import re
from itertools import groupby

import pytest

from firmware.config.panel import PanelConfig
from firmware.errors import InputError
from firmware.service.panel.button import Debouncer
from firmware.service.panel.light import Condition, Light


@pytest.mark.parametrize(
    ("polls", "presses"),
    [
        ("...####...", 1),
        ("...#.##.####.#..#...", 1),  # bounces both ways
        ("...#...##...", 0),  # spikes
        ("..." + "#" * 500, 1),
        ("...###...###", 2),
        ("#########...", 0),  # jammed from the start
    ],
)
def test_each_press_counts_once(polls, presses):
    debouncer = Debouncer()
    assert sum(debouncer.is_press(poll == "#") for poll in polls) == presses


def flashes_s(light, condition, start_s, *, is_dark):
    """The length of each flash in 5 s, while the loop shows the condition every second."""
    levels = []
    for tick in range(500):
        if tick % 100 == 0:
            light.show(condition, start_s + tick / 100)
        levels.append(light.is_lit(start_s + tick / 100 + 0.005, is_dark=is_dark))
    return [len(list(run)) / 100 for lit, run in groupby(levels) if lit]


@pytest.mark.parametrize(
    ("condition", "expected_s"),
    [
        (Condition.WORKING, [5]),
        (Condition.NO_BROKER, [1, 1]),
        (Condition.FAULT, [0.25] * 10),
        (Condition.PRIVACY, [0.1]),
    ],
)
def test_each_condition_has_its_pattern_unless_dark(condition, expected_s):
    assert flashes_s(Light(), condition, 0, is_dark=False) == expected_s
    assert flashes_s(Light(), condition, 0, is_dark=True) == []


def test_a_dark_led_tells_which_way_a_press_went():
    light = Light()
    light.show(Condition.WORKING, 0)
    assert flashes_s(light, Condition.PRIVACY, 1, is_dark=True) == [0.2] * 3
    assert flashes_s(light, Condition.WORKING, 6, is_dark=True) == [2]


@pytest.mark.parametrize(
    ("dark", "hours", "without_clock"),
    [
        ("never", [], False),
        ("always", list(range(24)), True),
        ("22:00-3:00", [0, 1, 2, 22, 23], True),
        ("08:30 - 11:00", [9, 10], True),
    ],
)
def test_dark_hours(dark, hours, without_clock):
    panel = PanelConfig(led_pin=17, dark=dark)
    assert [hour for hour in range(24) if panel.is_dark(60 * hour)] == hours
    assert panel.is_dark(None) == without_clock


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({}, "panel: no pins"),
        ({"led_pin": 0, "button_pin": 0}, "are both 0"),
        ({"led_pin": 8}, "panel.led_pin: GPIO 8 belongs to the SPI bus"),
        ({"button_pin": 40}, "panel.button_pin: GPIO 40 is not on the header"),
        ({"led_pin": 17, "dark": "25:00-07:00"}, "panel.dark: expected"),
        ({"led_pin": 17, "dark": "7:00-07:00"}, "panel.dark: expected"),
    ],
)
def test_a_mistake_is_named(keys, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        PanelConfig(**keys).check()

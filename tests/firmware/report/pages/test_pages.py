import re
from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pytest

from firmware.errors import InputError
from firmware.report.pages.axes import TimeAxis, value_ticks
from firmware.report.pages.chart import Line, Shade, time_chart
from firmware.report.pages.frame import to_x
from firmware.report.pages.markup import tag
from firmware.report.pages.page import badge, page, table, tiles, write_page
from firmware.report.pages.strip import Span, share_strip, spans_of, state_strip

NIGHT = TimeAxis(0, 8 * 3600)
MINUTE = TimeAxis(0, 60)


def shapes(chart, kind):
    """The points of each piece of the paths of one class."""
    paths = ElementTree.fromstring(chart).iterfind(f".//path[@class='{kind}']")
    pieces = [piece for path in paths for piece in path.get("d").split("M")[1:]]
    return [np.array(re.findall(r"([\d.]+),([\d.]+)", piece), float) for piece in pieces]


def values_at(chart, y):
    """Reads heights off the chart by its own labels."""
    labels = ElementTree.fromstring(chart).findall(".//text[@text-anchor='end']")[::-1]
    return np.interp(y, [float(t.get("y")) - 4 for t in labels], [float(t.text) for t in labels])


def test_a_line_breaks_at_nulls_and_skipped_times_and_a_lone_value_is_a_dot():
    t_s = [1, 2, 3, 4, 5, 6, 7, 20, 21, 40]
    chart = time_chart(MINUTE, "", [Line("", t_s, [5, 6, None, 6, 5, np.inf, 7, 6, 6, 8])])
    ends = [piece[[0, -1], 0] for piece in shapes(chart, "line solid blue")]
    assert np.allclose(ends, to_x(MINUTE, [[1, 2], [4, 5], [20, 21]]), atol=0.1)
    dots = np.concatenate(shapes(chart, "line dots blue"))
    assert values_at(chart, dots[:, 1]) == pytest.approx([7, 8], abs=0.01)


def test_a_thinned_night_is_small_and_keeps_its_extremes_and_a_one_second_gap():
    t_s = np.arange(8 * 3600.0)
    rate = np.random.default_rng(0).normal(60, 1, len(t_s))
    rate[[5000, 5003, 20000]] = 95, 31, np.nan
    chart = time_chart(NIGHT, "", [Line("", t_s, rate, band=(rate - 4, rate + 4))])
    assert len(chart) < 60_000
    for kind, extremes in ("line solid blue", (31, 95)), ("band blue", (27, 99)):
        before, _after = shapes(chart, kind)
        drawn = values_at(chart, before[:, 1])
        assert (drawn.min(), drawn.max()) == pytest.approx(extremes, abs=0.1)


@pytest.mark.parametrize("values", [[], [None, None]])
def test_a_chart_without_values_says_so(values):
    assert "Nothing was measured" in time_chart(MINUTE, "", [Line("", range(len(values)), values)])


@pytest.mark.parametrize("value", [0, 60, -3, 1e-7])
@pytest.mark.parametrize("from_zero", [False, True])
def test_a_constant_is_drawn_where_it_is(value, from_zero):
    chart = time_chart(MINUTE, "", [Line("", [1, 2], [value] * 2)], from_zero=from_zero)
    (line,) = shapes(chart, "line solid blue")
    assert values_at(chart, line[:, 1]) == pytest.approx([value] * 2, rel=0.01)


@pytest.mark.parametrize(
    ("axis", "unit", "labels"),
    [
        (MINUTE, "min:s", "0:00 0:10 0:20 0:30 0:40 0:50 1:00"),
        (TimeAxis(0, 1500), "min:s", "0:00 5:00 10:00 15:00 20:00 25:00"),
        (NIGHT, "h:min", "0:00 1:00 2:00 3:00 4:00 5:00 6:00 7:00 8:00"),
        (
            TimeAxis(0, 6 * 3600, datetime(2026, 1, 5, 22, 41, 7, tzinfo=UTC)),
            "UTC",
            "23:00 00:00 01:00 02:00 03:00 04:00",
        ),
    ],
)
def test_time_ticks_are_round(axis, unit, labels):
    assert (axis.unit, [tick.label for tick in axis.ticks()]) == (unit, labels.split())


def test_value_ticks_are_round_and_enclose_the_range():
    assert [tick.label for tick in value_ticks(0.02, 0.3)] == ["0", "0.1", "0.2", "0.3"]
    assert [tick.label for tick in value_ticks(47, 93)] == [
        "40",
        "50",
        "60",
        "70",
        "80",
        "90",
        "100",
    ]


def test_states_merge_and_skipped_seconds_stay_blank():
    assert spans_of([1, 2, 3, 9], "aabb") == [("a", 0, 2), ("b", 2, 3), ("b", 8, 9)]


def test_a_short_state_stays_visible_in_a_night():
    spans = [Span("asleep", 0, 9000), Span("paused", 9000, 9010), Span("asleep", 9010, 28800)]
    strip = state_strip(NIGHT, "", {"": spans}, {"paused": "red", "asleep": "green"})
    on_top = ElementTree.fromstring(strip).findall(".//path")[-1]
    left, right = map(float, re.match(r"M([\d.]+) 0H([\d.]+)", on_top.get("d")).groups())
    assert on_top.get("class") == "block red edged"
    assert right - left > 1


def test_a_share_strip_is_filled_as_high_as_its_flags_are_true():
    flags = np.concatenate([np.ones(8800), np.arange(8800) % 4 == 0, np.zeros(17600)]) > 0
    strip = ElementTree.fromstring(share_strip(NIGHT, "", {"": (flags, "red")}))
    full = float(strip.find(".//rect").get("height"))
    tops = re.findall(r"V([\d.]+)H", strip.find(".//path[@class='share red']").get("d"))
    shares = 1 - np.array(tops, float).reshape(4, -1) / full
    assert np.allclose(shares, [[1], [0.25], [0], [0]])


def test_text_stays_text_everywhere():
    text = '"><script src="x">&amp;</script>'
    document = page(
        text,
        tag("h1", text + "\x1b\udcff", id=text),
        badge(text, "red"),
        tiles({text: text}),
        table([text], [[text]]),
        time_chart(MINUTE, text, [Line(text, [], [])], [Shade(text, 1, 2)], when_empty=text),
        state_strip(MINUTE, text, {text: [Span(text, 0, 5)]}, {}),
    )
    root = ElementTree.fromstring(document.encode())
    assert not root.findall(".//script")
    assert root.find(".//h1").get("id") == root.find(".//td").text == text


def test_an_unwritable_page_is_the_users_to_mend(tmp_path):
    with pytest.raises(InputError, match=r"cannot write .*No such file"):
        write_page(tmp_path / "missing" / "page.html", "")

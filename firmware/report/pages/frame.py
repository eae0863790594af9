"""What charts and strips have in common: width, time axis, caption and legend.

A drawing is WIDTH units wide, and is stretched to the screen or paper. Its height, its strokes and
its labels are in pixels, so that they stay readable on a phone.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from firmware.report.pages.axes import TimeAxis
from firmware.report.pages.markup import Html, join, tag
from firmware.report.pages.style import Colour
from firmware.report.pages.thinning import Floats

WIDTH = 880
AXIS_HEIGHT = 22
NARROW_LETTERS = 34  # as many as a phone has room for along the axis


def to_x(axis: TimeAxis, t_s: ArrayLike) -> Floats:
    share = (np.asarray(t_s, float) - axis.start_s) / (axis.end_s - axis.start_s)
    return np.asarray(WIDTH * share)


def key(label: str, colour: Colour, shape: str) -> Html:
    return tag("span", tag("i", class_=f"{shape} {colour}"), label, class_="key")


def side_label(text: str, middle_y: float) -> Html:
    return tag("text", text, x=-8, y=middle_y + 4, text_anchor="end")


def figure(
    axis: TimeAxis,
    title: str,
    keys: Iterable[Html],
    height: int,
    drawing: Iterable[Html],
    labels: Iterable[Html],
) -> Html:
    """The drawing fills `height`, and the time axis goes under it."""
    ticks = axis.ticks()
    stride = math.ceil(sum(len(tick.label) + 1 for tick in ticks) / NARROW_LETTERS)
    grid, times = [], []
    for number, tick in enumerate(ticks):
        x = float(to_x(axis, tick.at))
        grid.append(f"M{x:.1f} 0V{height + 4}")
        kind = "time spare" if number % stride else "time"
        times.append(tag("text", tick.label, x=f"{x / WIDTH:.2%}", y=height + 17, class_=kind))
    stretched = tag(
        "svg",
        tag("path", d="".join(grid), class_="grid"),
        *drawing,
        height=height,
        viewBox=f"0 0 {WIDTH} {height}",
        preserveAspectRatio="none",
    )
    picture = tag(
        "svg", stretched, *times, *labels, height=height + AXIS_HEIGHT, role="img", aria_label=title
    )
    unit = tag("span", axis.unit, class_="unit")
    return tag("figure", tag("figcaption", tag("b", title), join(keys), unit), picture)

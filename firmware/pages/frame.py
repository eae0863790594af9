"""What charts and strips have in common: width, time axis, caption and legend."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from firmware.pages.axes import TimeAxis
from firmware.pages.markup import Html, join, tag
from firmware.pages.style import Colour
from firmware.pages.thinning import Floats

WIDTH, LEFT, RIGHT = 960, 52, 936
AXIS_HEIGHT = 22


def to_x(axis: TimeAxis, t_s: ArrayLike) -> Floats:
    share = (np.asarray(t_s, float) - axis.start_s) / (axis.end_s - axis.start_s)
    return np.asarray(LEFT + (RIGHT - LEFT) * share)


def key(label: str, colour: Colour, shape: str) -> Html:
    return tag("span", tag("i", class_=f"{shape} {colour}"), label, class_="key")


def figure(
    axis: TimeAxis, title: str, keys: Iterable[Html], height: int, drawing: Iterable[Html]
) -> Html:
    """The drawing fills `height`, and the time axis goes under it."""
    grid, labels = [], []
    for tick in axis.ticks():
        x = float(to_x(axis, tick.at))
        grid.append(f"M{x:.1f} 0V{height + 4}")
        labels.append(tag("text", tick.label, x=x, y=height + 17, text_anchor="middle"))
    picture = tag(
        "svg",
        tag("path", d="".join(grid), class_="grid"),
        *labels,
        *drawing,
        viewBox=f"0 0 {WIDTH} {height + AXIS_HEIGHT}",
        role="img",
        aria_label=title,
    )
    unit = tag("span", axis.unit, class_="unit")
    return tag("figure", tag("figcaption", tag("b", title), join(keys), unit), picture)

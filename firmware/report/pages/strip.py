"""States and shares against time, as coloured strips."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware.report.pages.axes import TimeAxis
from firmware.report.pages.frame import WIDTH, figure, key, side_label, to_x
from firmware.report.pages.markup import Html, tag
from firmware.report.pages.style import Colour

ROW_HEIGHT, ROW_GAP = 20, 4  # pixels
LEAST_WIDTH = 1.5  # ten seconds of a night are a third of a pixel
SHARE_COLUMNS = WIDTH // 2


class Span(NamedTuple):
    state: str
    start_s: float
    end_s: float


def spans_of(t_s: Iterable[float], states: Iterable[str], step_s: float = 1.0) -> list[Span]:
    """Each state describes the step that ends at its time. A skipped step stays blank."""
    spans: list[Span] = []
    for end_s, state in zip(t_s, states, strict=True):
        follows = bool(spans) and 0 <= end_s - spans[-1].end_s <= 1.5 * step_s
        if follows and spans[-1].state == state:
            spans[-1] = spans[-1]._replace(end_s=end_s)
        else:
            spans.append(Span(state, spans[-1].end_s if follows else end_s - step_s, end_s))
    return spans


def state_strip(
    axis: TimeAxis, title: str, rows: Mapping[str, Sequence[Span]], colours: Mapping[str, Colour]
) -> Html:
    """One strip for each row, named in a short word. A state without a colour is grey.

    A span too short to see is widened. Where two then meet, the later in `colours` is on top.
    """
    seen = dict.fromkeys(span.state for spans in rows.values() for span in spans)
    states = [state for state in {**colours, **seen} if state in seen]
    drawing = []
    for number, spans in enumerate(rows.values()):
        top = number * (ROW_HEIGHT + ROW_GAP)
        blocks = _blocks(axis, spans)
        for is_widened, state in product((False, True), states):
            if edges := blocks.get((is_widened, state)):
                outline = "".join(f"M{a:.1f} {top}H{b:.1f}v{ROW_HEIGHT}H{a:.1f}Z" for a, b in edges)
                style = f"block {colours.get(state, 'grey')}"
                style += " edged" if is_widened else ""
                drawing.append(tag("path", tag("title", state), d=outline, class_=style))
    keys = [key(state, colours.get(state, "grey"), "block") for state in states]
    return _strips(axis, title, keys, list(rows), drawing)


def share_strip(
    axis: TimeAxis, title: str, rows: Mapping[str, tuple[NDArray[np.bool_], Colour]]
) -> Html:
    """Each row's flags span the axis evenly. A column is filled to the share that is true."""
    drawing = []
    for number, (flags, colour) in enumerate(rows.values()):
        top = number * (ROW_HEIGHT + ROW_GAP)
        edges = np.unique(np.linspace(0, len(flags), SHARE_COLUMNS + 1).astype(np.intp))
        shares = np.add.reduceat(flags.astype(float), edges[:-1]) / np.diff(edges)
        steps = zip(top + ROW_HEIGHT * (1 - shares), WIDTH * edges[1:] / len(flags), strict=True)
        outline = "".join(f"V{y:.1f}H{x:.1f}" for y, x in steps)
        bottom = top + ROW_HEIGHT
        drawing.append(tag("rect", y=top, width=WIDTH, height=ROW_HEIGHT, class_="track"))
        drawing.append(tag("path", d=f"M0 {bottom}{outline}V{bottom}Z", class_=f"share {colour}"))
    return _strips(axis, title, [], list(rows), drawing)


def _strips(
    axis: TimeAxis, title: str, keys: list[Html], names: list[str], drawing: list[Html]
) -> Html:
    pitch = ROW_HEIGHT + ROW_GAP
    labels = [side_label(name, k * pitch + ROW_HEIGHT / 2) for k, name in enumerate(names)]
    return figure(axis, title, keys, len(names) * pitch - ROW_GAP, drawing, labels)


def _blocks(axis: TimeAxis, spans: Sequence[Span]) -> dict[tuple[bool, str], list[list[float]]]:
    """Left and right edges, by whether they were widened, and by state."""
    blocks: dict[tuple[bool, str], list[list[float]]] = defaultdict(list)
    for span in sorted(spans, key=lambda span: span.start_s):
        left, right = to_x(axis, [span.start_s, span.end_s]).clip(0, WIDTH).tolist()
        if right <= left:
            continue
        own = blocks[right - left < LEAST_WIDTH, span.state]
        right = max(right, left + LEAST_WIDTH)
        if own and left <= own[-1][1]:
            own[-1][1] = max(own[-1][1], right)
        else:
            own.append([left, right])
    return blocks

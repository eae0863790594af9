"""States against time, as coloured strips."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from firmware.pages.axes import TimeAxis
from firmware.pages.frame import LEFT, RIGHT, figure, key, to_x
from firmware.pages.markup import Html, tag
from firmware.pages.style import Colour

ROW_HEIGHT, ROW_GAP = 16, 4
LEAST_WIDTH = 1.5  # ten seconds of a night are a third of a pixel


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
    """One strip for each row, named in a short word. A state without a colour is grey."""
    drawing = []
    for number, (name, spans) in enumerate(rows.items()):
        top = number * (ROW_HEIGHT + ROW_GAP)
        drawing.append(tag("text", name, x=LEFT - 8, y=top + 12, text_anchor="end"))
        for state, blocks in _blocks(axis, spans):
            outline = "".join(
                f"M{left:.1f} {top}H{right:.1f}v{ROW_HEIGHT}H{left:.1f}Z" for left, right in blocks
            )
            colour = colours.get(state, "grey")
            drawing.append(tag("path", tag("title", state), d=outline, class_=f"block {colour}"))
    seen = dict.fromkeys(span.state for spans in rows.values() for span in spans)
    states = [state for state in {**colours, **seen} if state in seen]
    keys = [key(state, colours.get(state, "grey"), "block") for state in states]
    return figure(axis, title, keys, len(rows) * (ROW_HEIGHT + ROW_GAP) - ROW_GAP, drawing)


def _blocks(axis: TimeAxis, spans: Sequence[Span]) -> list[tuple[str, list[tuple[float, float]]]]:
    """Each state's left and right edges. The rarest comes last, so that nothing covers it."""
    blocks: dict[str, list[tuple[float, float]]] = defaultdict(list)
    totals: dict[str, float] = defaultdict(float)
    for span in sorted(spans, key=lambda span: span.start_s):
        left, right = to_x(axis, [span.start_s, span.end_s]).clip(LEFT, RIGHT)
        if right <= left:
            continue
        totals[span.state] += right - left
        own, right = blocks[span.state], max(right, left + LEAST_WIDTH)
        if own and left <= own[-1][1]:
            left, right = own[-1][0], max(own.pop()[1], right)
        own.append((left, right))
    return sorted(blocks.items(), key=lambda item: -totals[item[0]])

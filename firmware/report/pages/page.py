"""A whole page, and the parts of one that are not charts."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from firmware.report.pages.markup import Html, tag
from firmware.report.pages.output import write_whole
from firmware.report.pages.style import CSS, Colour

# The policy makes the browser itself refuse scripts and requests.
HEAD = Html(
    '<meta charset="utf-8"/>'
    '<meta name="viewport" content="width=device-width, initial-scale=1"/>'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\"/>"
)


def page(title: str, *body: str) -> str:
    head = tag("head", HEAD, tag("title", title), tag("style", Html(CSS)))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', *body), lang='en')}\n"


def write_page(path: Path, title: str, *body: str) -> None:
    write_whole(path, page(title, *body))


def note(*text: str) -> Html:
    return tag("p", *text, class_="note")


def badge(text: str, colour: Colour) -> Html:
    return tag("span", text, class_=f"badge {colour}")


def tiles(figures: Mapping[str, str]) -> Html:
    """A row of headline figures, by their names."""
    cells = (tag("div", tag("dt", name), tag("dd", value)) for name, value in figures.items())
    return tag("dl", *cells, class_="tiles")


def table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: Collection[str] = ()
) -> Html:
    """The columns whose headings are in `numbers` are set to the right."""
    kinds = ["number" if heading in numbers else None for heading in headings]

    def row(name: str, cells: Sequence[str]) -> Html:
        pairs = zip(cells, kinds, strict=True)
        return tag("tr", *(tag(name, cell, class_=kind) for cell, kind in pairs))

    head, body = tag("thead", row("th", headings)), tag("tbody", *(row("td", r) for r in rows))
    return tag("div", tag("table", head, body), class_="scroll")

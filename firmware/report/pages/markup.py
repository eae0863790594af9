"""Markup in which every plain string is text, whatever it holds."""

import html
import re
from collections.abc import Iterable

# What XML 1.0 forbids: most control characters, and the surrogates of undecodable file names.
UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Html(str):
    """Finished markup, which is not escaped again."""


def printable(text: str) -> str:
    return UNPRINTABLE.sub("\ufffd", text)


def join(parts: Iterable[str]) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(printable(p)) for p in parts))


def tag(name: str, /, *children: str, **attributes: str | float | None) -> Html:
    """Write `class_` for class and `aria_label` for aria-label. None leaves an attribute out."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{pairs}>{join(children)}</{name}>")


def _attribute(value: str | float) -> str:
    return html.escape(printable(value)) if isinstance(value, str) else f"{round(value, 1):g}"

"""Tells a text file's encoding from its first bytes."""

import codecs

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
TELLING_BYTES = 8  # four characters of UTF-16


def encoding_of(start: bytes) -> str:
    """UTF-8, unless a byte-order mark or a NUL in every other byte says otherwise."""
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:TELLING_BYTES:2], start[1:TELLING_BYTES:2]
    if odd and all(even) != all(odd) and not (any(even) and any(odd)):
        return "utf-16-le" if all(even) else "utf-16-be"
    return "utf-8-sig"

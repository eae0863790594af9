"""Readings on standard output. Each format is a header (or None) and a line per reading."""

from collections.abc import Callable
from typing import NamedTuple

import msgspec

from firmware.monitor.reading import Reading
from firmware.report.text import clock_text, rate_text


class Format(NamedTuple):
    header: str | None
    line: Callable[[Reading], str]

    def write(self, reading: Reading) -> None:
        if reading.t == 1 and self.header:
            print(self.header)
        print(self.line(reading), flush=True)


_TABLE_ROW = "{:>8}  {:<8}  {:>14}  {:>14}"


def _table_line(reading: Reading) -> str:
    heart = rate_text(reading.heart_rate, reading.heart_rate_sd)
    breathing = rate_text(reading.breathing_rate, reading.breathing_rate_sd)
    return _TABLE_ROW.format(clock_text(reading.t), reading.state, heart, breathing)


def _csv_line(reading: Reading) -> str:
    cells = msgspec.structs.asdict(reading)
    cells["intervals"] = f'"{msgspec.json.encode(reading.intervals).decode()}"'
    if reading.interference is not None:
        cells["interference"] = str(reading.interference).lower()
    return ",".join("" if cell is None else str(cell) for cell in cells.values())


FORMATS = {
    "table": Format(_TABLE_ROW.format("t", "state", "heart /min", "breathing /min"), _table_line),
    "jsonl": Format(None, lambda reading: reading.to_json().decode()),
    "csv": Format(",".join(Reading.__struct_fields__), _csv_line),
}

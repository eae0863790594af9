"""The report's tables."""

from firmware.report.findings import Findings, Sequel
from firmware.report.pages.markup import Html
from firmware.report.pages.page import table
from firmware.report.wording import between, duration, moment, share
from firmware.units import HOUR_S

BLANK = "\u2013"
SEQUELS: dict[Sequel, str] = {
    "breathing": "Breathing was measured again",
    "moving": "Movement",
    "empty": "The bed seemed empty",
    "fault": "The signal was lost",
    "paused": "Another pause",
    "end": "The recording ended",
    "unknown": "The sensor could not tell",
}
VARIABILITY = {"rmssd_ms": ("RMSSD, ms", 0), "sdnn_ms": ("SDNN, ms", 0), "lf_hf": ("LF/HF", 1)}


def pause_table(found: Findings) -> Html:
    began = "Began at" if found.origin.started else "Began, h:min:s from the start"
    rows = (
        (
            moment(found.origin, pause.start_s),
            duration(pause.length_s),
            SEQUELS[found.sequel(pause)],
        )
        for pause in found.pauses
    )
    return table((began, "Lasted about", "Then"), rows)


def night_table(found: Findings) -> Html:
    rows = (
        (
            night.date or str(night.seq),
            duration(night.in_bed_s),
            str(night.exits),
            *(
                f"{rate.median:.0f}" if rate.median else BLANK
                for rate in (night.heart_rate, night.breathing_rate)
            ),
        )
        for night in found.series.nights
    )
    figures = ("In bed", "Times up", "Heart", "Breathing")
    return table(("Night", *figures), rows, figures)


def variability_table(found: Findings) -> Html:
    rows = []
    for key, (name, digits) in VARIABILITY.items():
        cells = [BLANK] * 3
        if spread := found.spread(key):
            cells = [
                f"{spread.typical:.{digits}f}",
                between(spread.low, spread.high, digits),
                share(spread.measured_s, int(found.owed.sum())),
            ]
        rows.append([name, *cells])
    figures = ("Typical", "Mostly", "Coverage")
    return table(("Measure", *figures), rows, figures)


def hour_table(found: Findings) -> Html:
    """Hours of the clock if that is known, so the first and last may be short."""
    started, duration_s = found.origin.started, len(found.series)
    first_s = -(started.minute * 60 + started.second) if started else 0
    rows = [
        _hour(found, max(start_s, 0), start_s + HOUR_S)
        for start_s in range(first_s, duration_s, HOUR_S)
    ]
    headings = list(rows[0])
    return table(headings, (list(row.values()) for row in rows), headings[1:])


def _hour(found: Findings, start_s: int, end_s: int) -> dict[str, str]:
    origin, hour = found.origin, slice(start_s, end_s)
    cells = {"From": moment(origin, start_s).rpartition(":")[0]}
    if origin.sees_bed:
        in_bed_s = int(found.in_bed[hour].sum())
        without = "empty" if found.series.is_in("empty")[hour].any() else BLANK
        cells["In bed"] = duration(in_bed_s) if in_bed_s else without
    for key, name in ("heart_rate", "Heart"), ("breathing_rate", "Breathing"):
        if found.series.has(key).any():
            cells[name] = BLANK
            if spread := found.spread(key, hour):
                coverage = share(spread.measured_s, int(found.owed[hour].sum()))
                cells[name] = f"{spread.typical:.0f} ({coverage})"
    if origin.sees_pauses:
        pauses = sum(pause.start_s < end_s and start_s < pause.end_s for pause in found.pauses)
        cells["Pauses seen"] = str(pauses) if pauses or found.watched_for_pauses(hour) else BLANK
    return cells

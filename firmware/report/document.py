"""The page, from top to bottom."""

from collections.abc import Iterator

from firmware.report.charts import night_charts, variability_charts
from firmware.report.findings import Findings
from firmware.report.origin import SENSOR_NAMES, Origin
from firmware.report.pages.frame import WIDTH
from firmware.report.pages.markup import Html, tag
from firmware.report.pages.page import note, page
from firmware.report.series import Series
from firmware.report.summary import summary
from firmware.report.tables import hour_table, night_table, pause_table, variability_table
from firmware.report.wording import DISCLAIMER, duration
from firmware.units import HOUR_S
from firmware.version import VERSION

HOURLY_FROM_S = 2 * HOUR_S  # a table of one row would repeat the summary


def report_page(origin: Origin, series: Series) -> str:
    found = Findings(origin, series)
    return page(
        f"{origin.name}: bedside report",
        tag("h1", origin.name),
        note(_facts(found)),
        *summary(found),
        note(DISCLAIMER),
        *_nights(found),
        *_charts(found),
        *_hours(found),
        *_variability(found),
        *_pauses(found),  # last, since there may be hundreds
    )


def _facts(found: Findings) -> str:
    origin = found.origin
    parts = [origin, *origin.fused_with]
    sensors = " + ".join(
        SENSOR_NAMES[part.sensor] + (f" ({', '.join(part.channels)})" if part.kinds else "")
        for part in parts
    )
    start = f" from {origin.started:%Y-%m-%d %H:%M %Z}".rstrip() if origin.started else ""
    return (
        f"{sensors}, {duration(len(found.series))}{start}. "
        f"Made by bedside {VERSION}, method {' + '.join(part.method for part in parts)}."
    )


def _nights(found: Findings) -> Iterator[Html]:
    differs = any(night.in_bed_s != found.whole.in_bed_s for night in found.series.nights)
    if differs and found.origin.sees_bed:
        yield tag("h2", "Night by night")
        yield note("The figures above are of the whole recording. These are of its nights alone.")
        yield night_table(found)


def _charts(found: Findings) -> Iterator[Html]:
    yield tag("h2", "From start to end")
    times = "" if found.origin.started else "Times count from the start of the recording. "
    scale = " Brief events are drawn wider than they were, and Coverage shows the brief gaps."
    is_crowded = len(found.series) > WIDTH
    yield note(times, "Nothing was measured where a line breaks.", scale if is_crowded else "")
    yield from night_charts(found)


def _hours(found: Findings) -> Iterator[Html]:
    if len(found.series) >= HOURLY_FROM_S and found.in_bed.any():
        yield tag("h2", "Hour by hour")
        yield note("Typical rates a minute, and for how much of the time each was measured.")
        yield hour_table(found)


def _variability(found: Findings) -> Iterator[Html]:
    if not found.series.has("heart_rate").any():
        return
    yield tag("h2", "Heart-rate variability (HRV)")
    if not found.series.has("rmssd_ms").any():
        yield tag("p", "Not measured: it needs a regular pulse, and a run of clearly timed beats.")
        return
    yield note(
        "How much the time between beats varies, over the last 2 minutes: from one beat to the "
        "next (RMSSD), overall (SDNN), and slow swings against quick ones (LF/HF). Error in timing "
        "the beats adds to it, so compare only with the same sensor in the same place."
    )
    yield from variability_charts(found)
    yield variability_table(found)


def _pauses(found: Findings) -> Iterator[Html]:
    if found.pauses:
        yield tag("h2", "Pauses in breathing", id="pauses")
        yield pause_table(found)

"""The charts of the weeks, with a column for each day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firmware.monitor.usual import Rate
from firmware.report.charts import LEAST_SPANS, RATE_COLOURS
from firmware.report.pages.axes import DayAxis
from firmware.report.pages.chart import Line, Shade, time_chart
from firmware.report.pages.markup import Html
from firmware.report.summary import RATES, UNITS
from firmware.report.trend.nights import Compared
from firmware.units import DAY_S, HOUR_S

EDGES_S = np.array([-0.5, 0.5]) * DAY_S  # of a day's column, from its middle


@dataclass(frozen=True)
class _Weeks:
    nights: Sequence[Compared]
    t_s: list[float]
    axis: DayAxis


def trend_charts(nights: Sequence[Compared]) -> Iterator[Html]:
    weeks = _weeks(nights)
    for rate in RATES:
        if any(getattr(one.night, rate) for one in weeks.nights):
            yield _rate_chart(weeks, rate)
    for title, key, unit in ("Time in bed, hours", "in_bed_s", HOUR_S), ("Times up", "exits", 1):
        values = np.array([getattr(one.night, key) for one in weeks.nights], float) / unit
        if np.isfinite(values).any():
            line = Line("", weeks.t_s, values, "green", style="marks")
            yield time_chart(weeks.axis, title, [line], height=110, least_span=3, from_zero=True)


def _weeks(nights: Sequence[Compared]) -> _Weeks:
    """Without any date, the nights are numbered. Beside dated ones, the undated have no place."""
    if dates := [one.night.date for one in nights if one.night.date]:
        nights = [one for one in nights if one.night.date]
    days = [(date - dates[0]).days for date in dates] or range(len(nights))
    axis = DayAxis(-DAY_S / 2, (days[-1] + 0.5) * DAY_S, first=dates[0] if dates else None)
    return _Weeks(nights, [day * DAY_S for day in days], axis)


def _rate_chart(weeks: _Weeks, rate: Rate) -> Html:
    bands = [one.bands[rate] or (np.nan,) * 3 for one in weeks.nights]
    low, usual, high = np.repeat(np.array(bands, float), 2, axis=0).T
    edges_s = np.add.outer(weeks.t_s, EDGES_S).ravel()
    values = [getattr(one.night, rate) for one in weeks.nights]
    lines = [Line("each night", weeks.t_s, values, RATE_COLOURS[rate], style="marks")]
    if np.isfinite(usual).any():
        band = (np.maximum(low, 0), high)
        lines.insert(0, Line("usual", edges_s, usual, "grey", band, "usual range", "dashed", DAY_S))
    changes = [
        Shade("change", t_s - DAY_S / 2, t_s + DAY_S / 2)
        for t_s, one in zip(weeks.t_s, weeks.nights, strict=True)
        if getattr(one.change, rate)
    ]
    title = f"{RATES[rate]}, {UNITS[rate]}"
    return time_chart(weeks.axis, title, lines, changes, height=180, least_span=LEAST_SPANS[rate])

"""Checks the B210, with the config's own settings: it transmits only if `run` would."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from firmware.doctor.finding import Finding, overhearing
from firmware.doctor.signals import judge_carrier
from firmware.sources.radio import LONGEST_START_S
from hw.b210 import advice
from hw.b210.protocol import Settings
from hw.b210.supervisor import B210

POLL_S = 0.1  # the radio gives a row as often
NEVER_OPENED = "it did not start in time; replug it, with its own 6 V supply and on USB 3"


def check_radio(settings: Settings, seconds: float) -> Iterator[Finding]:
    with overhearing() as warnings, closing(B210(settings)) as radio:
        _wait(LONGEST_START_S, until=lambda: radio.has_streamed or radio.fault)
        _wait(seconds, until=lambda: not radio.has_streamed or radio.fault)
    if radio.fault or not radio.has_streamed:
        yield Finding("FAIL", "radio", f"B210: {radio.fault or NEVER_OPENED}")
        return
    is_overloaded = f"B210: {advice.OVERLOADED}" in warnings
    if settings.rx_gain_db is not None and not radio.rows and not is_overloaded:
        yield Finding("FAIL", "radio", "B210: no signal arrived; check its USB cable and supply")
        return
    gains = {"receives": settings.rx_gain_db, "transmits": settings.tx_gain_db}
    jobs = " and ".join(job for job, gain in gains.items() if gain is not None)
    yield Finding("ok", "radio", f"the B210 {jobs} at {settings.frequency_hz / 1e6:g} MHz")
    yield from (Finding("warn", "radio", w) for w in warnings if advice.OVERLOADED not in w)
    if is_overloaded:
        yield Finding("FAIL", "radio level", advice.OVERLOADED)
    elif radio.rows:
        yield judge_carrier(np.array([row.amplitude for row in radio.rows]))


def _wait(limit_s: float, until: Callable[[], object]) -> None:
    end_s = time.monotonic() + limit_s
    while not until() and time.monotonic() < end_s:
        time.sleep(POLL_S)

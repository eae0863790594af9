"""Signals that take a filter through tracking, every kind of fault, and learning anew."""

from functools import cache

import numpy as np

from hw.sim.night import Night
from hw.sim.radar import Fan
from hw.sim.synthesiser import Synthesiser
from hw.sim.timeline import DEMO_NIGHT, Segment

RECOVERY_S = 200  # how much clean signal, from another sleeper, each one ends with


def with_faults(before, after, rate_hz):
    """Gaps, infinities, spikes, clipping, a stuck input, noise and a long outage in between."""
    second = round(rate_hz)
    spoilt = before[-100 * second :].copy()
    spoilt[:: 2 * second] = np.nan
    spoilt[5 * second + 1] = np.inf
    spoilt[7 * second + 1] *= 1e6
    spoilt[10 * second : 20 * second, 0] = np.nan
    spoilt[20 * second : 30 * second] = 4095
    spoilt[30 * second : 45 * second] = before[-1]
    noise = np.random.default_rng(0).normal(size=spoilt[45 * second :].shape)
    spoilt[45 * second :] = before.mean(axis=0) + before.std(axis=0) * noise
    return np.vstack([before, spoilt, np.full_like(spoilt, np.nan), after])


def _nights(**options):
    return (
        Night(1, DEMO_NIGHT, fan=Fan(), **options),
        Night(2, [Segment("sleep", RECOVERY_S, 80, 18)], **options),
    )


@cache
def radar(carrier_ghz=2.4):
    nights = _nights(carrier_ghz=carrier_ghz)
    return with_faults(*(night.radar(0, round(125 * night.duration_s)) for night in nights), 125)


@cache
def radio():
    return with_faults(*(night.radio(0, round(10 * night.duration_s)) for night in _nights()), 10)


@cache
def contact():
    people = Synthesiser(1, 160), Synthesiser(2, RECOVERY_S, 95, 20)
    return with_faults(*(person.samples() for person in people), 125)


def intervals():
    """Rows of (end in s, length in ms), with false and lost beats and a gap that resets."""
    lengths_ms = 900 + 40 * np.sin(np.arange(900.0))
    lengths_ms[[100, 101, 200, 300, 400]] = 500, 1300, 100, 1800, 60_000
    return np.column_stack([np.cumsum(lengths_ms) / 1000, lengths_ms])


def replies():
    """An AD7888's words for two inputs: sound, lost, garbled, absent and stuck."""
    words = np.random.default_rng(0).integers(0, 4096, (6000, 3)).astype(float)
    words[100:200], words[300], words[1000:1500], words[2000:4000] = np.nan, 65535, 0, 1234
    return words

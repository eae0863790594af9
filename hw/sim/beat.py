"""One person's heartbeat as the chest wall shows it: a slow pulse and two bursts of vibration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TABLE_RATE_HZ = 1000  # 25 points to a cycle of the quickest vibration, so lines can join them
PULSE_S = 0.8  # the chest has rung down by then
PULSE_BAND_HZ = (1.0, 7.0)
SOUND_BAND_HZ = (5.0, 40.0)
LOUDNESS_FROM_HZ = 8.0  # a sound is measured above the pulse's own harmonics
VARIANTS = 3  # shapes that each beat mixes into the usual one, by chance
FILLING_S = 0.35  # the time constant with which a ventricle fills
EJECTING_S = 0.2  # of each interval, in which it cannot fill
SYSTOLE_EXPONENT = 0.25  # systole shortens with the interval, but far less
ECTOPIC_SLOWING = 1.35  # a beat that starts in a ventricle spreads through muscle, slowly


@dataclass(frozen=True)
class Beat:
    """`seed` picks the person's shapes; the rest sets their sizes."""

    seed: int = 0
    pulse_m: float = 0.25e-3  # from trough to peak
    vibration_m: float = 10e-6  # the first sound's RMS above 8 Hz, while it lasts
    second_sound: float = 0.5  # beside the first
    systole_s: float = 0.36  # from the first sound to the second, at 60 a minute
    variation: float = 0.2  # RMS change of shape from beat to beat, as a share of the shape
    ectopic_size: float = 0.8  # beside a normal beat


class BeatTrain:
    """The chest's motion for given beat times. Beats that overlap add up."""

    def __init__(
        self, beat: Beat, times_s: Floats, ectopic: NDArray[np.bool_], rng: np.random.Generator
    ) -> None:
        before_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
        # The longer the wait, the fuller the ventricle and the larger the beat (Frank-Starling).
        filled = 1 - np.exp(-np.maximum(before_s - EJECTING_S, 0.02) / FILLING_S)
        sizes = np.where(ectopic, beat.ectopic_size, filled / np.median(filled[~ectopic]))
        systoles_s = beat.systole_s * np.minimum(before_s, 1.3) ** SYSTOLE_EXPONENT

        shapes = np.random.default_rng(beat.seed)
        sound_s, sound_slope = shapes.uniform(0.12, 0.22), shapes.uniform(1.3, 3.0)
        pulse_slope = shapes.uniform(0.7, 1.7)
        self._parts = []
        for chosen, slowing in ((~ectopic, 1.0), (ectopic, ECTOPIC_SLOWING)):
            pulses = _pulses(shapes, pulse_slope)
            firsts = _sounds(shapes, sound_slope, slowing * sound_s)
            seconds = _sounds(shapes, sound_slope, 0.8 * slowing * sound_s)
            for tables, size_m, starts_s in (
                (pulses, beat.pulse_m, times_s),
                (firsts, beat.vibration_m, times_s),
                (seconds, beat.vibration_m * beat.second_sound, times_s + systoles_s),
            ):
                if chosen.any():
                    weights = rng.normal(
                        0, beat.variation / VARIANTS**0.5, (chosen.sum(), VARIANTS)
                    )
                    weights = np.insert(weights, 0, 1, axis=1) * size_m * sizes[chosen, None]
                    self._parts.append((tables, starts_s[chosen], weights))

    def motion_m(self, t: Floats) -> Floats:
        return np.asarray(sum(_play(*part, t) for part in self._parts))


def _play(tables: Floats, starts_s: Floats, weights: Floats, t: Floats) -> Floats:
    """From each start, the tables' columns mixed by that start's row of weights."""
    total = np.zeros(len(t))
    rows, beat = np.arange(len(t)), np.searchsorted(starts_s, t, "right") - 1
    while len(rows):
        place = (t[rows] - starts_s[beat]) * TABLE_RATE_HZ
        sounding = (beat >= 0) & (place < len(tables) - 1)
        rows, beat, place = rows[sounding], beat[sounding], place[sounding]
        index = place.astype(np.intp)
        low, high = tables[index], tables[index + 1]
        total[rows] += np.einsum(
            "ij,ij->i", low + (high - low) * (place - index)[:, None], weights[beat]
        )
        beat -= 1
    return total


def _pulses(rng: np.random.Generator, slope: float) -> Floats:
    """A column for the usual shape and each variant, 1 from trough to peak."""
    x = np.linspace(0, 1, round(PULSE_S * TABLE_RATE_HZ))
    swell = x**3 * (1 - x) ** 6  # peaks with ejection, a third of the way through
    tables = swell[:, None] * _noise(rng, PULSE_BAND_HZ, slope, len(x))
    return np.asarray(tables / np.ptp(tables, axis=0))


def _sounds(rng: np.random.Generator, slope: float, length_s: float) -> Floats:
    """Likewise, with a loudness of 1."""
    count = round(length_s * TABLE_RATE_HZ)
    tables = np.hanning(count)[:, None] * _noise(rng, SOUND_BAND_HZ, slope, count)
    spectra = np.fft.rfft(tables, TABLE_RATE_HZ, axis=0)[round(LOUDNESS_FROM_HZ) :]  # 1 Hz a row
    loudness = np.sqrt(2 * np.sum(np.abs(spectra) ** 2, axis=0) / TABLE_RATE_HZ / count)
    return np.asarray(tables / loudness)


def _noise(
    rng: np.random.Generator, band_hz: tuple[float, float], slope: float, count: int
) -> Floats:
    """Within the band, with an amplitude that falls as frequency to the power of `slope`."""
    frequencies_hz = np.linspace(*band_hz, 24)
    turns = np.outer(np.arange(count) / TABLE_RATE_HZ, frequencies_hz)
    waves = np.exp(2j * np.pi * turns) * frequencies_hz**-slope
    real, imaginary = rng.standard_normal((2, len(frequencies_hz), 1 + VARIANTS))
    return np.asarray(np.einsum("tf,fv->tv", waves, real + 1j * imaginary).real)

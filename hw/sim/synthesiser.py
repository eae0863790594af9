"""Six contact channels from the coupled-oscillator model of Linschmann et al. (2020).

The Mayer wave and the breath modulate the heart's rate. Each channel is
T_card(heart's phase) · (1 + T_mod(breath's phase)) + T_add(breath's phase), plus white noise.
"""

from collections.abc import Callable

import numpy as np

from cyfilters.contact.kinds import Kind
from hw.sim.body import BREATHING_WINDOW_S, HEART_WINDOW_S, Floats, Wander
from hw.sim.night import Truth

Rate = float | Callable[[Floats], Floats]  # per minute: a number, or a function of time in seconds

GRID_STEP_S = 0.02  # phases are smooth, so dozens of points to a beat suffice
MARGIN_S = BREATHING_WINDOW_S  # the oscillators run before the start, so truth(0) has a past
MAYER_SHARE = 0.035  # of the mean heart rate, either way: about 2 beats a minute
SINUS_ARRHYTHMIA_SHARE = 0.04  # likewise, with each breath


class Synthesiser:
    """The same arguments give the same signals. `noise` is a share of each channel's own SD."""

    KINDS: tuple[Kind, ...] = ("ecg", "ppg", "bcg", "flow", "belt", "belt")

    def __init__(
        self,
        seed: int,
        duration_s: float,
        heart_rate: Rate = 66.0,
        breathing_rate: Rate = 15.0,
        noise: float = 0.05,
    ) -> None:
        if not duration_s > 0:
            raise ValueError(f"the duration must be positive, not {duration_s:g}")
        rng = np.random.default_rng([seed, 0])
        self.duration_s, self._seed, self._noise = duration_s, seed, noise
        self.mayer_hz = float(rng.uniform(0.085, 0.115))
        t = self._grid_s = np.arange(-MARGIN_S, duration_s + MARGIN_S, GRID_STEP_S)
        mayer_start, breath_start, heart_start = rng.uniform(size=3)
        mayer = np.cos(2 * np.pi * (mayer_start + self.mayer_hz * t))
        breathing = _on_grid(breathing_rate, t) * (1 + 0.02 * Wander(rng, 30)(t))
        self._breaths = breath_start + _cycles(breathing)
        mean_rate = _on_grid(heart_rate, t)
        self._usual_interval_s = 60 / float(np.median(mean_rate))
        self._heart_rate = mean_rate * (
            1 + MAYER_SHARE * mayer + SINUS_ARRHYTHMIA_SHARE * np.cos(2 * np.pi * self._breaths)
        )
        self._beats = heart_start + _cycles(self._heart_rate)
        peaks_s = np.interp(np.arange(np.ceil(self._beats[0]), self._beats[-1]), self._beats, t)
        self.beat_times_s: Floats = peaks_s[(peaks_s >= 0) & (peaks_s < duration_s)]

    def samples(self, sample_rate_hz: float = 125) -> Floats:
        """A column for each of KINDS, from t = 0."""
        t = np.arange(round(self.duration_s * sample_rate_hz)) / sample_rate_hz
        beat = np.interp(t, self._grid_s, self._beats) % 1
        breath = 2 * np.pi * np.interp(t, self._grid_s, self._breaths)
        chest, belly = _lung_volume(breath), _lung_volume(breath + 0.5)
        flow = np.cos(breath) + 0.4 * np.sin(2 * breath)  # the slope of the chest's volume
        ecg, ppg, bcg = (shape(beat, self._usual_interval_s) for shape in (_ecg, _ppg, _bcg))
        clean = np.column_stack(
            [
                ecg * (1 - 0.1 * chest) + 0.05 * chest,
                ppg * (1 - 0.12 * belly) - 0.1 * belly,
                bcg * (1 + 0.25 * chest) + 0.8 * chest,
                0.01 * ppg + flow,
                0.02 * bcg + chest,
                0.02 * ppg + belly,
            ]
        )
        noise = np.random.default_rng([self._seed, 1]).standard_normal(clean.shape)
        return np.asarray(clean + self._noise * clean.std(axis=0) * noise)

    def instantaneous_heart_rate(self, t: Floats) -> Floats:
        """The slope of the heart's phase, in beats per minute."""
        return np.asarray(np.interp(t, self._grid_s, self._heart_rate))

    def truth(self, t: float) -> Truth:
        """The mean rates of the last 10 s (heart) and 30 s (breathing)."""
        return Truth(
            "sleep",
            self._mean_rate(self._beats, t, HEART_WINDOW_S),
            self._mean_rate(self._breaths, t, BREATHING_WINDOW_S),
        )

    def _mean_rate(self, cycles: Floats, t: float, window_s: float) -> float:
        first, last = np.interp([t - window_s, t], self._grid_s, cycles)
        return float(60 * (last - first) / window_s)


def _on_grid(rate: Rate, t: Floats) -> Floats:
    rates = rate(t) if callable(rate) else np.full(len(t), float(rate))
    if not (rates > 0).all():
        raise ValueError("rates must be positive")
    return rates


def _cycles(per_minute: Floats) -> Floats:
    return (np.cumsum(per_minute) - per_minute / 2) * GRID_STEP_S / 60


def _lung_volume(angle: Floats) -> Floats:
    """Peaked at the top of the breath, with a rest at the bottom."""
    return np.sin(angle) - 0.2 * np.cos(2 * angle)


def _waves(beat: Floats, interval_s: float, *waves: tuple[float, float, float]) -> Floats:
    """A sum of Gaussians round the cycle, each (seconds after the R peak, SD in s, height)."""
    total = np.zeros(len(beat))
    for centre_s, width_s, height in waves:
        distance_s = ((beat - centre_s / interval_s + 0.5) % 1 - 0.5) * interval_s
        total += height * np.exp(-0.5 * (distance_s / width_s) ** 2)
    return total


def _ecg(beat: Floats, interval_s: float) -> Floats:
    stretch = interval_s**0.5  # Bazett's square-root rule
    p, t = (-0.17 * stretch, 0.025 * stretch, 0.12), (0.28 * stretch, 0.05 * stretch, 0.28)
    return _waves(beat, interval_s, p, (-0.03, 0.009, -0.12), (0, 0.011, 1), (0.03, 0.01, -0.2), t)


def _ppg(beat: Floats, interval_s: float) -> Floats:
    stretch = interval_s**0.5
    systolic = (0.2 + 0.15 * stretch, 0.07 * stretch, 1.0)
    return _waves(beat, interval_s, systolic, (0.2 + 0.38 * stretch, 0.12 * interval_s, 0.5))


def _bcg(beat: Floats, interval_s: float) -> Floats:
    """The H, I, J, K, L and M waves."""
    heights = (0.3, -0.7, 1.0, -0.8, 0.4, -0.2)
    waves = [(0.08 + 0.07 * k, 0.022, height) for k, height in enumerate(heights)]
    return _waves(beat, interval_s, *waves)

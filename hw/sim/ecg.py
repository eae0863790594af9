"""Two ECG leads of an ill heart, and the artefacts that electrodes and pacemakers add.

Each wave is a Gaussian, as in McSharry et al. (2003). Sizes are shares of a usual R wave.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hw.sim.body import HEART_WINDOW_S, Floats

Rhythm = Literal["sinus", "fibrillation", "bigeminy", "runs", "pauses", "block", "paced"]
Wave = tuple[float, float, float]  # seconds after the beat, SD in s, height

EARLY_SHARE = 0.6  # of the usual interval: when an ectopic beat comes
RUN_INTERVAL_S = 0.38  # between the ectopic beats of a run
PAUSES_S = (2.5, 6.0)
JOLT_RISE_S, JOLT_DECAY_S = 0.03, 0.3  # the electrode slips, and its potential settles again
REACH_S = 0.7  # of a beat's waves, either way


@dataclass(frozen=True)
class Heart:
    """`block` conducts every second P wave; `paced` has wide complexes and some fusion beats."""

    rhythm: Rhythm = "sinus"
    rate_bpm: float = 70.0
    p_height: float = 0.12
    t_height: float = 0.3
    ectopic_height: float = 1.5


class Ecg:
    """The same arguments give the same signals."""

    def __init__(self, seed: int, duration_s: float, heart: Heart) -> None:
        self.duration_s, self._seed, self._heart = duration_s, seed, heart
        beats_s, self._wide = _beats(heart, duration_s, np.random.default_rng([seed, 0]))
        self.beat_times_s: Floats = beats_s

    def samples(self, sample_rate_hz: float = 250, noise: float = 0.01) -> Floats:
        """A column for each lead. The second sees small normal beats, and inverted wide ones."""
        heart, rng = self._heart, np.random.default_rng([self._seed, 1])
        t = np.arange(round(self.duration_s * sample_rate_hz)) / sample_rate_hz
        leads = np.zeros((len(t), 2))
        stretch = min(1.1, (60 / heart.rate_bpm) ** 0.5)  # Bazett's square-root rule
        narrow = [(-0.028, 0.009, -0.12), (0, 0.011, 1), (0.03, 0.01, -0.25)]
        narrow.append((0.3 * stretch, 0.042 * stretch, heart.t_height))
        wide = [(0, 0.028, 1), (0.07, 0.025, -0.25), (0.27 * stretch, 0.06, -0.4)]
        p_waves = [(-0.17 * stretch, 0.022, heart.p_height)] * (heart.rhythm != "fibrillation")
        if heart.rhythm == "block":
            p_waves.append((30 / heart.rate_bpm - 0.17 * stretch, 0.022, heart.p_height))
        for beat_s, share in zip(self.beat_times_s, self._wide, strict=True):
            near = slice(*np.searchsorted(t, [beat_s - REACH_S, beat_s + 2 * REACH_S]))
            age_s = t[near] - beat_s
            leads[near] += np.outer((1 - share) * _waves(age_s, narrow + p_waves), [1, 0.4])
            leads[near] += np.outer(share * heart.ectopic_height * _waves(age_s, wide), [1, -0.7])
        if heart.rhythm == "fibrillation":
            leads += 0.04 * np.sin(2 * np.pi * 6 * t + 3 * np.sin(2 * t))[:, None]
        breath = np.sin(2 * np.pi * t / 4)[:, None]
        return np.asarray(
            leads * (1 + 0.1 * breath) + 0.1 * breath + rng.normal(0, noise, leads.shape)
        )

    def heart_rate(self, t: float) -> float:
        """The mean of the intervals that lie in the last 10 s, or NaN if there is none."""
        beats_s = self.beat_times_s
        beats_s = beats_s[(beats_s > t - HEART_WINDOW_S) & (beats_s <= t)]
        return float(60 / np.diff(beats_s).mean()) if len(beats_s) > 1 else np.nan


def spikes(count: int, sample_rate_hz: float, times_s: Floats, width_s: float = 0) -> Floats:
    """Pulses of height 1 that last at least one sample."""
    trace = np.zeros(count)
    for start in np.round(times_s * sample_rate_hz).astype(int):
        trace[max(0, start) : max(0, start + max(1, round(width_s * sample_rate_hz)))] = 1
    return trace


def jolts(count: int, sample_rate_hz: float, times_s: Floats, heights: Floats) -> Floats:
    t, trace = np.arange(count) / sample_rate_hz, np.zeros(count)
    for time_s, height in zip(times_s, heights, strict=True):
        near = slice(*np.searchsorted(t, [time_s, time_s + 8 * JOLT_DECAY_S]))
        age_s = t[near] - time_s
        trace[near] += height * np.minimum(age_s / JOLT_RISE_S, 1) * np.exp(-age_s / JOLT_DECAY_S)
    return trace


def muscle(count: int, sample_rate_hz: float, rng: np.random.Generator) -> Floats:
    """Noise of SD 1 from 10 to 60 Hz, in bursts that fill a third of the seconds."""
    spectrum = np.fft.rfft(rng.standard_normal(count))
    hz = np.fft.rfftfreq(count, 1 / sample_rate_hz)
    noise = np.fft.irfft(spectrum * ((hz > 10) & (hz < 60)), count)
    seconds = (np.arange(count) / sample_rate_hz + rng.random()).astype(int)
    return np.asarray(noise / noise.std() * (rng.random(seconds[-1] + 1) < 1 / 3)[seconds])


def _waves(age_s: Floats, waves: list[Wave]) -> Floats:
    shapes = [height * np.exp(-0.5 * ((age_s - at_s) / sd_s) ** 2) for at_s, sd_s, height in waves]
    return np.asarray(np.sum(shapes, axis=0))


def _beats(heart: Heart, duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Their times, and how much of each is a wide complex."""
    beats: list[tuple[float, float]] = []
    time_s = rng.uniform(0.2, 0.6)
    while time_s < duration_s:
        interval_s = 60 / heart.rate_bpm * (1 + 0.03 * np.sin(np.pi * time_s / 2))
        wide = 0.0
        if heart.rhythm == "paced":
            wide = rng.choice([1, 0.5, 0], p=[0.7, 0.2, 0.1])
        beats.append((time_s, wide))
        if heart.rhythm == "fibrillation":
            interval_s = max(0.3, interval_s * rng.lognormal(0, 0.25))
        elif heart.rhythm == "pauses" and rng.random() < 0.08:
            interval_s = rng.uniform(*PAUSES_S)
        elif heart.rhythm == "bigeminy" or (heart.rhythm == "runs" and rng.random() < 0.15):
            run = np.arange(1 if heart.rhythm == "bigeminy" else rng.integers(1, 7))
            early_s = time_s + max(RUN_INTERVAL_S, EARLY_SHARE * interval_s) + RUN_INTERVAL_S * run
            beats += [(each_s, 1.0) for each_s in early_s]
            time_s, interval_s = early_s[-1], (2 - EARLY_SHARE) * interval_s
        time_s += interval_s
    times_s, shares = np.array([beat for beat in beats if beat[0] < duration_s]).T
    return times_s, shares

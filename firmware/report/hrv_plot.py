"""The picture that `bedside hrv --plot` draws."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from cyfilters.hrv.spectrum import FREQUENCIES_HZ
from firmware.errors import InputError

GAP_S = 5  # nothing is drawn across a longer one
SPECTROGRAM_COLUMNS = 1500  # about one for each pixel
BAND_EDGES_HZ = (0.04, 0.15, 0.4)  # of LF and HF


def save_plot(
    path: Path,
    title: str,
    intervals: NDArray[np.float64],
    results: NDArray[np.void],
    spectra: NDArray[np.float32],
) -> None:
    figure = Figure(figsize=(12, 8), layout="constrained")
    rate, detrended, spectrogram = figure.subplots(3, sharex=True)
    ends_s, bpm = intervals[:, 0], 60_000 / intervals[:, 1]
    minutes, refused = ends_s / 60, np.isnan(results["detrended_bpm"])
    gaps = np.flatnonzero(np.diff(ends_s) > GAP_S) + 1

    def draw(
        axes: Axes, values: NDArray[np.float64], label: str, colour: str, width: float
    ) -> None:
        x, y = np.insert(minutes, gaps, np.nan), np.insert(values, gaps, np.nan)
        axes.plot(x, y, label=label, color=colour, linewidth=width)

    draw(rate, np.where(refused, np.nan, bpm), "Rate", "tab:blue", 0.5)
    draw(rate, results["mean_bpm"], "Adaptive mean", "black", 1.2)
    # A wild interval is marked at the edge, and does not set the scale.
    marks = np.clip(bpm[refused], *rate.get_ylim())
    rate.plot(minutes[refused], marks, "x", color="tab:red", label=f"Left out ({refused.sum()})")
    rate.set_ylabel("Heart rate (/min)")
    rate.set_title(title, loc="left", parse_math=False)
    rate.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    draw(detrended, results["detrended_bpm"], "Detrended", "tab:blue", 0.5)
    detrended.set_ylabel("Detrended (/min)")
    _draw_spectrogram(figure, spectrogram, ends_s, results["mean_bpm"], spectra)
    try:
        figure.savefig(path, dpi=110, format=None if path.suffix else "png")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _draw_spectrogram(
    figure: Figure,
    axes: Axes,
    ends_s: NDArray[np.float64],
    means_bpm: NDArray[np.float64],
    spectra: NDArray[np.float32],
) -> None:
    axes.set(xlabel="Time (min)", ylabel="Frequency (Hz)", ylim=(0, 0.5))
    times_s = np.linspace(ends_s[0], ends_s[-1], SPECTROGRAM_COLUMNS)
    rows = np.searchsorted(ends_s, times_s, side="right") - 1
    image = spectra[rows]
    image[times_s - ends_s[rows] > GAP_S] = np.nan
    image[means_bpm[rows, np.newaxis] / 120 < FREQUENCIES_HZ] = np.nan  # beyond Nyquist
    if not (image > 0).any():
        note = "No spectrum: too few sound intervals, or no variation"
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
        return
    top = float(np.percentile(image[image > 0], 99.5))
    mesh = axes.pcolormesh(times_s / 60, FREQUENCIES_HZ, image.T, norm=LogNorm(top / 1000, top))
    figure.colorbar(mesh, label="(/min)² per Hz", pad=0.01)
    for edge_hz in BAND_EDGES_HZ:
        axes.axhline(edge_hz, color="white", linewidth=0.6, linestyle=":")
    axes.set_yticks([0, *BAND_EDGES_HZ, 0.5])

"""Beat intervals with known rhythms, and the analyser's results for them."""

import numpy as np

from cyfilters.hrv.analyser import RESULT_DTYPE, HrvAnalyser
from cyfilters.hrv.spectrum import FREQUENCIES_HZ


def beats(seconds, bpm=60, waves=((0.1, 30), (0.25, 30)), noise_ms=3):
    """Rows of (end in s, length in ms). Each wave is (frequency in Hz, amplitude in ms)."""
    rng, end_s, rows = np.random.default_rng(1), 0, []
    while end_s < seconds:
        ms = 60_000 / bpm + rng.normal(0, noise_ms)
        ms += sum(size * np.sin(2 * np.pi * hz * end_s) for hz, size in waves)
        end_s += ms / 1000
        rows.append((end_s, ms))
    return np.array(rows)


def end_to_end(lengths_ms):
    return np.column_stack([np.cumsum(lengths_ms) / 1000, lengths_ms])


def analyse(intervals):
    return analyse_with_spectra(intervals)[0]


def analyse_with_spectra(intervals):
    results = np.empty(len(intervals), RESULT_DTYPE)
    spectra = np.empty((len(intervals), len(FREQUENCIES_HZ)), np.float32)
    HrvAnalyser().process(intervals, results, spectra)
    return results, spectra

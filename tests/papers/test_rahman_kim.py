"""Rahman and Kim's heart-rate error SD of 1.26 bpm, on a simulation of their signal model."""

import numpy as np
import pytest

from tests.papers.rahman_kim_model import simulate, track

PAPER_SD_BPM = 1.26
SETTLED_S = 30
THETAS_RAD = {"I null": -np.pi / 4, "Q null": np.pi / 4, "between": 0, "other": 2}
# Seed, mean heart rate and mean breathing rate.
SUBJECTS = [(1, 72, 13), (2, 84, 16), (3, 102, 20)]


@pytest.mark.parametrize("beat_mm", [0.2, 0.04], ids=["beat 1/20", "beat 1/100"])
@pytest.mark.parametrize("theta_rad", THETAS_RAD.values(), ids=THETAS_RAD)
@pytest.mark.parametrize(("seed", "heart_rate", "breathing_rate"), SUBJECTS)
def test_error_over_600_s_is_within_the_papers(
    seed, heart_rate, breathing_rate, theta_rad, beat_mm
):
    recording = simulate(
        600,
        seed=seed,
        theta_rad=theta_rad,
        heart_rate=heart_rate,
        breathing_rate=breathing_rate,
        beat_mm=beat_mm,
    )
    assert recording.heart_rate.std() > 2 * PAPER_SD_BPM  # a constant answer must fail
    reports = track(recording.samples)
    for key, max_sd in [("heart_rate", PAPER_SD_BPM), ("breathing_rate", 0.25)]:
        errors = (reports[key] - getattr(recording, key))[SETTLED_S:]
        measured = np.isfinite(errors)
        errors, stated_sd = errors[measured], reports[f"{key}_sd"][SETTLED_S:][measured]
        assert measured.mean() > 0.95
        assert np.sqrt(np.mean(errors**2)) <= max_sd  # the SD and any bias together
        assert np.mean(np.abs(errors) < 2 * stated_sd) > 0.95
        assert stated_sd.mean() < 4 * errors.std()

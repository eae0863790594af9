import numpy as np

from hw.sim.night import Night
from hw.sim.timeline import Segment


def test_samples_do_not_depend_on_how_they_are_asked_for():
    whole = Night(1).radio(0, 4800)
    assert whole.shape == (4800, 1)
    np.testing.assert_array_equal(Night(1).radio(4000, 200), whole[4000:4200])


def test_posture_sets_the_depth_and_polarity_of_a_breath():
    night = Night(1, [Segment("sleep", 20), Segment("turn", 5)] * 20, radio_noise=0)
    slopes = []
    for first in range(0, 5000, 250):
        chest_m = night.body.breathing_m(np.arange(first, first + 200) / night.radio_rate_hz)
        slopes.append(np.polyfit(chest_m, night.radio(first, 200)[:, 0], 1)[0])
    assert min(slopes) < 0 < max(slopes)
    assert np.abs(slopes).max() > 3 * np.abs(slopes).min()


def test_an_empty_bed_leaves_only_noise_and_drift():
    empty, asleep = (Night(1, [Segment(a, 30)]).radio(0, 300)[:, 0] for a in ("empty", "sleep"))
    assert 0 < np.std(empty[20:] - empty[:-20]) < np.std(asleep[20:] - asleep[:-20]) / 3

"""What the rows measure on."""

import numpy as np

from hw.sim.night import Night
from hw.sim.timeline import Segment

ORDINARY_NIGHT = (
    Segment("empty", 20),
    Segment("enter", 8),
    Segment("sleep", 400, heart_rate=66, breathing_rate=15),
    Segment("turn", 7),
    Segment("sleep", 400, heart_rate=58, breathing_rate=13),
    Segment("pause", 20),
    Segment("sleep", 317, heart_rate=62, breathing_rate=14),
    Segment("leave", 8),
    Segment("empty", 20),
)
NIGHT_S = 1200
NIGHT_TEXT = "a simulated 20-minute night"


def radar_samples(timeline=ORDINARY_NIGHT, **options):
    night = Night(1, timeline, **options)
    return night.radar(0, round(night.duration_s * night.sample_rate_hz))


def write_replies(path, samples):
    """As the sampler delivers them: the priming frame's word comes first."""
    np.column_stack([samples[:, 0], samples]).round().tofile(path)
    return path

"""How often the radar gives each rate, by the level that `bedside doctor` shows. Simulated.

python -m tests.bench.signal_level
"""

import numpy as np

from firmware.doctor.signals import swing_db
from firmware.monitor.pipeline import Pipeline
from firmware.monitor.sensors import make_tracker
from hw.sim.night import Night
from hw.sim.timeline import Segment

SLEEP = [Segment("sleep", 120, heart_rate=66, breathing_rate=14)]
NOISE_COUNTS = {2.4: (3, 10, 30, 100), 24: (10, 30, 100, 300)}


def measure(seed, carrier_ghz, noise_counts):
    samples = Night(seed, SLEEP, carrier_ghz=carrier_ghz, noise_counts=noise_counts).radar(0, 15000)
    estimates = Pipeline(make_tracker("radar", "auto", 125.0)).feed(samples)[60:]
    return (
        max(map(swing_db, samples[-1250:].T)),
        np.mean([estimate.heart is not None for estimate in estimates]),
        np.mean([estimate.breathing is not None for estimate in estimates]),
    )


if __name__ == "__main__":
    print("| Radar | Level | Heart rate given | Breathing rate given |\n|---|---|---|---|")
    for carrier_ghz, noises in NOISE_COUNTS.items():
        for noise in noises:
            runs = [measure(seed, carrier_ghz, noise) for seed in range(1, 6)]
            level_db, heart, breathing = np.mean(runs, axis=0)
            print(f"| {carrier_ghz} GHz | {level_db:.0f} dB | {heart:.0%} | {breathing:.0%} |")

"""Draws docs/images/radar-stages.png: python -m tests.bench.radar_picture OUT.png

Every trace but the first is read out of the running filter.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from cyfilters.heart.features import BANDS
from cyfilters.radar.auto import RadarTracker
from hw.sim.sleepers import random_sleeper
from tests.bench.stages import save_stages

RATE_HZ, FEATURE_RATE_HZ, START_S, END_S = 125, 50, 78, 90
END_ROW = 2410  # the present, among the rows of cyfilters/heart/features.pxd
DELAY_ROWS = 8  # from a beat to its row, as in cyfilters/heart/train.pxd


def main(out):
    night = random_sleeper(2, rhythm="fibrillation", carrier_ghz=24).night(END_S)
    samples = night.radar(0, END_S * RATE_HZ)
    tracker, motion, reports = RadarTracker(RATE_HZ), [], []
    for sample in samples:
        reports += tracker.feed(sample[None])
        motion.append(tracker.distance)
    time_s = np.arange(len(samples)) / RATE_HZ
    shown = time_s >= START_S
    lanes, train = np.array(tracker.heart.features.history()), tracker.heart.held
    rows, match = (np.array(train[key][: train["count"]]) for key in ("row", "match"))

    figure = Figure(figsize=(8, 7.4), layout="constrained")
    axes = figure.subplots(5, sharex=True, height_ratios=[1, 1, 3, 1, 1])
    axes[0].plot(time_s[shown], samples[shown], linewidth=0.8)
    axes[1].plot(time_s[shown], np.array(motion)[shown], linewidth=0.8)
    places = 6 * np.arange(len(BANDS))
    lane_s = END_S - np.arange(len(lanes), 0, -1) / FEATURE_RATE_HZ
    axes[2].plot(lane_s, lanes + places, "C0", linewidth=0.6)
    axes[2].set_yticks(places, [f"{low:g}-{high:g} Hz" for low, high, _ in BANDS], fontsize=7)
    beats_s = END_S - (END_ROW + DELAY_ROWS - rows) / FEATURE_RATE_HZ
    axes[3].stem(beats_s, match, basefmt="k-", markerfmt=".")
    for beat_s in night.beat_times_s[night.beat_times_s > START_S]:
        axes[3].axvline(beat_s, color="0.75", linewidth=0.8, zorder=0)
    seconds = np.arange(START_S, END_S + 1)
    rates, errors = np.array([reports[t - 1][:2] for t in seconds]).T
    axes[4].plot(seconds, [night.truth(t - 1e-6).heart_rate for t in seconds], "k-", linewidth=0.8)
    axes[4].errorbar(seconds, rates, 2 * errors, fmt="o")
    titles = [
        "I and Q of a simulated body of three reflectors with an irregular pulse, at 24 GHz",
        "Demodulated motion, in which the breaths are counted",
        "Features: five bands of velocity, and above them three of loudness",
        "The likeliest beats, and how well each fits the template, in nats; grey: the true beats",
        "Beats a minute, with two standard errors; the line is the truth",
    ]
    for axis in axes[:2]:
        axis.set_yticks([])
    save_stages(figure, titles, (START_S, END_S), out)


if __name__ == "__main__":
    main(sys.argv[1])

"""Draws docs/images/ecg-stages.png: python -m tests.bench.ecg_picture OUT.png

Every trace but the first is read out of the running filter.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from cyfilters.contact.auto import ContactTracker
from hw.sim.ecg import Ecg, Heart, jolts, spikes
from tests.bench.stages import save_stages

RATE_HZ, START_S, END_S = 250, 20, 29


def main(out):
    ecg = Ecg(3, END_S + 1, Heart("runs", t_height=0.5))
    lead = ecg.samples(RATE_HZ, noise=0.02)[:, 0].copy()
    lead += 2.5 * spikes(len(lead), RATE_HZ, np.array([20.75, 25.1]))
    lead += jolts(len(lead), RATE_HZ, np.array([21.6, 28.4]), np.array([-1.2, 1.4]))
    tracker, traces, rates = ContactTracker(RATE_HZ, ["ecg"]), [], []
    for second, block in enumerate(lead.reshape(-1, RATE_HZ, 1)):
        rates.append(tracker.feed(block)[0][0])
        traces += [row for row in tracker.channels[0].traces() if -0.5 <= row[0] - second < 0.5]
    time_s, wave, slope = np.array(traces).T
    peaks_s, evidence, chance = np.array(tracker.ecg.peaks()).T

    figure = Figure(figsize=(8, 6.4), layout="constrained")
    axes = figure.subplots(6, sharex=True)
    axes[0].plot(np.arange(len(lead)) / RATE_HZ, lead, linewidth=0.8)
    axes[0].plot(ecg.beat_times_s, np.full(len(ecg.beat_times_s), 2.2), "kv", markersize=3)
    axes[1].plot(time_s, wave, linewidth=0.8)
    axes[2].plot(time_s, slope, linewidth=0.8)
    axes[3].stem(peaks_s, evidence, basefmt="k-", markerfmt=".")
    axes[4].stem(peaks_s, chance, basefmt="k-", markerfmt=".")
    seconds = np.arange(START_S, END_S + 1)
    axes[5].plot(seconds, [ecg.heart_rate(t) for t in seconds], "k-", linewidth=0.8)
    axes[5].plot(seconds, np.array(rates)[seconds - 1], "o")
    titles = [
        "A simulated lead with wide beats, spikes and jolts; ▼ true beats",
        "1. Without spikes",
        "2. Slope",
        "3. Evidence of each peak, in nats",
        "4. Chance of being a beat",
        "5. Beats a minute; the line is the truth",
    ]
    for axis in axes[:3]:
        axis.set_yticks([])
    save_stages(figure, titles, (START_S, END_S), out)


if __name__ == "__main__":
    main(sys.argv[1])

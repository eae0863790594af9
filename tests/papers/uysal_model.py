"""The signal of Uysal, Onat and Filik's (1) and (2): a level, a sine and white noise."""

import numpy as np

from cyfilters.link.uysal import methods
from cyfilters.tracker import REPORT_DTYPE

RATE_HZ = 10
SETTLED = slice(60 * RATE_HZ, None)
METHODS = {
    name: getattr(methods, name)
    for name in ["modjukf", "modjukf_linear", "jukf", "periodogram", "music", "esprit"]
}
# The paper's second experiment, per sample.
STEP = np.repeat([12.0, 15.0, 12.0], [114 * RATE_HZ, 120 * RATE_HZ, 126 * RATE_HZ])


def steady(rate, seconds, rate_hz=RATE_HZ):
    return np.full(round(seconds * rate_hz), float(rate))


def simulate(rates, seed, depth=1, noise=0.1, rate_hz=RATE_HZ):
    """`depth` and the SD `noise` are against a normal breath, which moves the level by 1%."""
    random = np.random.default_rng(seed)
    phase = random.uniform(0, 2 * np.pi) + 2 * np.pi * np.cumsum(rates) / 60 / rate_hz
    return 1 + 0.01 * (depth * np.sin(phase) + noise * random.standard_normal(len(rates)))


def run(stage, values):
    results = np.empty(len(values))
    stage.process(np.ascontiguousarray(values, float), results)
    return results


def ungated(name, amplitude):
    """The paper's rate at each sample."""
    return run(METHODS[name](RATE_HZ).chain, amplitude)


def track(name, amplitude, rate_hz=RATE_HZ, block=None):
    """The product's report for each second."""
    tracker = METHODS[name](rate_hz)
    reports = np.zeros(int(len(amplitude) / rate_hz) + 1, REPORT_DTYPE)
    block, written = block or len(amplitude), 0
    for start in range(0, len(amplitude), block):
        written += tracker.process(amplitude[start : start + block, None], reports[written:])
    return reports[:written]


def step_rmse(make_chain, seeds, noise=0.1):
    """From the second minute on, over all the seeds."""
    errors = [run(make_chain(), simulate(STEP, seed, noise=noise)) - STEP for seed in seeds]
    return np.sqrt(np.mean(np.array(errors)[:, SETTLED] ** 2))

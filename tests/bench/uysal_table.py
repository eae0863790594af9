"""Prints the table in docs/papers/radio-link.md: `python -m tests.bench.uysal_table`.

With `--tune`, prints the best settings of JUKF's noises instead, on seeds that the table lacks.
"""

import itertools
import sys
import time

import numpy as np

from cyfilters.link.uysal.gate import Chain
from cyfilters.link.uysal.jukf import Jukf
from tests.papers.uysal_model import (
    METHODS,
    RATE_HZ,
    STEP,
    run,
    simulate,
    steady,
    step_rmse,
)

NOISES = (0.1, 0.3)
CHAINS = {name: lambda make=make: make(RATE_HZ).chain for name, make in METHODS.items()} | {
    "jukf, smoothed": lambda: Chain(Jukf(), smoothed=True),
    "jukf, untuned": lambda: Chain(Jukf(1e-10, 1e-10), smoothed=True),
}


def steady_error(make_chain, seconds, seeds):
    """The 90th percentile over the second half of each run."""
    errors = [
        run(make_chain(), simulate(steady(rate, seconds), 100 * rate + seed)) - rate
        for rate in range(12, 19)
        for seed in range(seeds)
    ]
    return np.percentile(np.abs(errors)[:, seconds * RATE_HZ // 2 :], 90)


def nanoseconds_per_sample():
    """The methods take turns, so that a busy spell slows them all alike."""
    times = {name: [] for name in CHAINS}
    for seed in range(31):
        amplitude, rates = simulate(STEP, seed), np.zeros(len(STEP))
        for name, make_chain in CHAINS.items():
            chain, start = make_chain(), time.perf_counter_ns()
            chain.process(amplitude, rates)
            times[name].append((time.perf_counter_ns() - start) / len(STEP))
    return {name: np.median(values) for name, values in times.items()}


def print_table():
    times = nanoseconds_per_sample()
    print("| Method | Step | Step, noisy | Steady 2 min | Steady 1 h | ns a sample | To JUKF |")
    print("|---|---|---|---|---|---|---|")
    for name, make_chain in CHAINS.items():
        errors = [step_rmse(make_chain, range(20), noise) for noise in NOISES]
        errors += [steady_error(make_chain, 120, 10), steady_error(make_chain, 3600, 1)]
        cells = [f"{error:.2f}" for error in errors]
        cells += [f"{times[name]:.0f}", f"{times[name] / times['jukf']:.2f}"]
        print(f"| {' | '.join([name, *cells])} |")


def print_tuning():
    def score(omega_noise, vector_noise, smoothed):
        def make_chain():
            return Chain(Jukf(omega_noise, vector_noise), smoothed)

        return np.mean([step_rmse(make_chain, range(100, 110), noise) for noise in NOISES])

    grid = itertools.product(np.logspace(-7, -2, 6), np.logspace(-10, -2, 9), [False, True])
    for rmse, setting in sorted((score(*setting), setting) for setting in grid)[:5]:
        print(f"RMSE {rmse:.3f}:", "Q of ω {:g}, Q of x {:g}, smoothed {}".format(*setting))


if __name__ == "__main__":
    print_tuning() if "--tune" in sys.argv else print_table()

"""Seeded samples that no sensor should give."""

import numpy as np

LARGEST, DENORMAL = np.finfo(float).max, 5e-324
SPECIAL = [np.nan, np.inf, -np.inf, LARGEST, -LARGEST, 1e155, 1e39, -9e29, 1e12, DENORMAL, -0.0]
ODD_RATES_HZ = [np.nan, np.inf, -np.inf, LARGEST, 1e18, 3e9, -125, 0, DENORMAL, 1e-9]


def one(value):
    def spoil(rng, clean):
        spoiled = clean.copy()
        spoiled.flat[rng.integers(clean.size)] = value
        return spoiled

    return spoil


def noise(size):
    return lambda rng, clean: size * rng.uniform(-1, 1, clean.shape)


def sprinkled(rng, clean):
    return np.where(rng.random(clean.shape) < 0.1, rng.choice(SPECIAL, clean.shape), clean)


def any_bits(rng, clean):
    return np.frombuffer(rng.bytes(8 * clean.size)).reshape(clean.shape)


# Each takes a generator and a stretch of clean samples, and returns what stands in its place.
DAMAGE = {
    "one NaN": one(np.nan),
    "one infinity": one(-np.inf),
    "one largest": one(LARGEST),
    "one 1e29": one(1e29),
    "all NaN": lambda rng, clean: np.full(clean.shape, np.nan),
    "infinities": lambda rng, clean: rng.choice([np.inf, -np.inf], clean.shape),
    "zeros": lambda rng, clean: np.zeros(clean.shape),
    "denormals": noise(1e-310),
    "tiny": noise(1e-160),
    "huge": noise(1e29),
    "largest": noise(LARGEST),
    "sprinkled": sprinkled,
    "any bits": any_bits,
}


def damaged(clean, damage, start, end, seed=0):
    samples = np.array(clean, float)
    samples[start:end] = DAMAGE[damage](np.random.default_rng(seed), samples[start:end])
    return samples


def odd_blocks(samples, seed=0):
    """Cut into blocks of no rows, one row, and up to thousands."""
    sizes = np.random.default_rng(seed).choice([0, 1, 2, 3, 31, 127, 1009, 4099], len(samples))
    ends = np.cumsum(sizes)
    return np.split(samples, ends[ends < len(samples)])

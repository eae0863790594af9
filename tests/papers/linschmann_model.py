"""The fusion UKF in plain NumPy, with the textbook gain and exact trigonometry."""

import numpy as np

from cyfilters.contact.ukf.templates import Templates
from cyfilters.contact.ukf.transform import conjugate_points

UNIT, WEIGHTS = conjugate_points(7)
NOISE_PER_S = np.diag([2 / 20, 2 / 20, 0.45**2, 0.45**2, 0.2**2, 0.2**2, 2 * 0.015**2 / 300])


def template(knots, oscillator):
    """Linear between knots. With a row of knots per channel, a row of values per channel."""
    count = knots.shape[-1]
    place = np.angle(oscillator) * (count / (2 * np.pi)) + count
    before = place.astype(int)
    low, high = (knots.take(k % count, axis=-1) for k in (before, before + 1))
    return low + (place - before) * (high - low)


def random_templates(rng):
    """Smooth shapes for eight channels: as `NumpyFilter` takes them, and as our filter does."""
    shapes = [
        size * np.fft.irfft(rng.normal(size=(8, 4, 2)) @ [1, 1j], knots) * knots / 4
        for knots, size in ((64, 1), (16, 0.5), (16, 0.1))
    ]
    templates = Templates(1)
    templates.cardiac, templates.additive, templates.modulating = (s.T.tolist() for s in shapes)
    return shapes, templates


class NumpyFilter:
    def __init__(self, rate_hz, cardiac, additive, modulating):
        self.step_s = 1 / rate_hz
        self.templates = cardiac, additive, modulating
        self.state = np.array([0, 0, 1, 0, 1, 0, 0.1])
        self.covariance = np.diag([1, 1, 0.3, 0.3, 0.3, 0.3, 0.015]) ** 2

    def step(self, values, variances, heart_hz, breath_hz, breath_coupling):
        root = np.linalg.cholesky(self.covariance + NOISE_PER_S * self.step_s)
        x = self.state + UNIT @ root.T
        mayer, breath, heart = (x[:, 0:6:2] + 1j * x[:, 1:6:2]).T
        turn = 2j * np.pi * self.step_s
        heart *= np.exp(turn * heart_hz * (1 + 0.04 * x[:, 0] + x[:, 2:4] @ breath_coupling))
        breath *= np.exp(turn * breath_hz)
        mayer *= np.exp(turn * x[:, 6] - self.step_s / 20)
        mayer_hz = 0.1 + (x[:, 6] - 0.1) * np.exp(-self.step_s / 300)
        parts = [part for z in (mayer, breath, heart) for part in (z.real, z.imag)]
        x = np.column_stack([*parts, mayer_hz])
        cardiac, additive, modulating = self.templates
        outputs = template(cardiac, heart) * (1 + template(modulating, breath))
        outputs += template(additive, breath)
        present = np.isfinite(values)
        self.update(x, outputs[present].T, values[present], variances[present])
        self.normalise()

    def update(self, x, y, values, variances):
        dx, dy, error = x - WEIGHTS @ x, y - WEIGHTS @ y, values - WEIGHTS @ y
        s = dy.T * WEIGHTS @ dy
        np.fill_diagonal(s, np.maximum(s.diagonal() + variances, (error / 3) ** 2))
        gain = dx.T * WEIGHTS @ dy @ np.linalg.inv(s)
        self.state = WEIGHTS @ x + gain @ error
        self.covariance = dx.T * WEIGHTS @ dx - gain @ s @ gain.T

    def normalise(self):
        jacobian = np.eye(7)
        for pair in (slice(2, 4), slice(4, 6)):
            radius = np.linalg.norm(self.state[pair])
            self.state[pair] /= radius
            scale = min(1 / radius, 0.7 / np.sqrt(self.covariance[pair, pair].trace()))
            jacobian[pair, pair] -= np.outer(self.state[pair], self.state[pair]) / 2
            jacobian[pair, pair] *= scale
        self.covariance = jacobian @ self.covariance @ jacobian.T

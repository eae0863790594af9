"""The single-channel filter against filterpy, which is given numerical Jacobians."""

import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter

from cyfilters.radar.ekf.channel import ChannelEkf

OBSERVATION = {
    "offset": 0.3,
    "amplitude": 2.0,
    "theta_rad": 1.1,
    "depth_rad": [0.4, 0.05],
    "noise_variance": 1e-3,
}


def jacobian(function, x):
    """By the complex step, which is exact to rounding."""
    return np.array([function(x + 1e-30j * axis).imag / 1e-30 for axis in np.eye(4)]).T


def observe(x):
    """Equation (7)."""
    angle_rad = OBSERVATION["theta_rad"] + np.dot(OBSERVATION["depth_rad"], np.sin(x[::2]))
    return np.array([OBSERVATION["offset"] + OBSERVATION["amplitude"] * np.cos(angle_rad)])


class Oracle(ExtendedKalmanFilter):
    def __init__(self, ekf):
        super().__init__(dim_x=4, dim_z=1)
        self.rhythms, self.period_s = ekf.rhythms, ekf.period_s
        self.x, self.P = np.array(ekf.state), np.array(ekf.covariance)
        self.Q = np.diag([0, self.rhythms[0]["step_variance"], 0, self.rhythms[1]["step_variance"]])
        self.R = np.array([[OBSERVATION["noise_variance"]]])

    def advance(self, x):
        """Equations (9) to (11)."""
        advanced = []
        for rhythm, (phase, rate) in zip(self.rhythms, x.reshape(2, 2), strict=True):
            if not rhythm["min_rad_s"] <= rate.real <= rhythm["max_rad_s"]:
                rate = np.clip(rate.real, rhythm["min_rad_s"], rhythm["max_rad_s"])
            mean = rhythm["mean_rad_s"]
            advanced += [phase + rate * self.period_s, mean + rhythm["alpha"] * (rate - mean)]
        return np.array(advanced)

    def predict_x(self, u=0):
        self.F = jacobian(self.advance, self.x)
        self.x = self.advance(self.x)

    def step(self, sample):
        self.predict()
        if not np.isfinite(sample):
            return np.nan
        self.update(np.array([sample]), lambda x: jacobian(observe, x), observe)
        return self.y[0]


def make_filter(sample_rate_hz):
    ekf = ChannelEkf(sample_rate_hz)
    ekf.observation = OBSERVATION
    return ekf


def assert_same_step(ekf, oracle, sample):
    innovation = np.empty(1)
    ekf.process(np.array([sample]), innovation)
    np.testing.assert_allclose(innovation[0], oracle.step(sample), rtol=0, atol=1e-8)
    difference = np.array(ekf.state) - oracle.x
    difference[::2] = np.angle(np.exp(1j * difference[::2]))
    assert np.abs(difference).max() < 1e-8
    np.testing.assert_allclose(ekf.covariance, oracle.P, rtol=1e-6, atol=1e-11)


@pytest.mark.parametrize(
    ("sample_rate_hz", "breathing_hz", "heart_hz", "reaches_clip"),
    [(125, 0.26, 1.38, False), (20, 0.27, 1.35, False), (20, 0.45, 1.2, True)],
)
def test_equals_filterpy_at_every_step(sample_rate_hz, breathing_hz, heart_hz, reaches_clip):
    rng = np.random.default_rng(1)
    ekf = make_filter(sample_rate_hz)
    if reaches_clip:
        ekf.state = 2 * np.pi * np.array([0, 0.39, 0, heart_hz])
    oracle = Oracle(ekf)
    clipped = False
    for n in range(1, 1000):
        phases = 2 * np.pi * np.array([breathing_hz, 0, heart_hz, 0]) * n / sample_rate_hz
        sample = {300: np.nan, 301: np.inf}.get(n, observe(phases)[0] + rng.normal(0, 0.03))
        assert_same_step(ekf, oracle, sample)
        clipped |= ekf.state[1] > ekf.rhythms[0]["max_rad_s"]
    assert clipped == reaches_clip


def test_jacobians_are_the_numerical_ones_inside_and_beyond_every_limit():
    rng = np.random.default_rng(2)
    for _ in range(200):
        ekf = make_filter(10)
        ekf.state = 2 * np.pi * rng.uniform([-0.5, 0.05, -0.5, 0.5], [0.5, 0.5, 0.5, 2.5])
        root = rng.normal(0, 0.3, (4, 4))
        ekf.covariance = root @ root.T
        assert_same_step(ekf, Oracle(ekf), rng.normal())


def test_ranges_are_those_of_table_1():
    limits_rad_s = [
        [rhythm[key] for key in ("min_rad_s", "max_rad_s", "mean_rad_s")]
        for rhythm in ChannelEkf(125).rhythms
    ]
    np.testing.assert_allclose(limits_rad_s, 2 * np.pi * np.array([[0.15, 0.4, 0.25], [1, 2, 1.4]]))


def test_refuses_an_output_of_the_wrong_length():
    with pytest.raises(ValueError, match="one innovation for each"):
        ChannelEkf(125).process(np.zeros(3), np.zeros(2))

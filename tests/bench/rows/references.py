"""The paper filters' models in filterpy, written as lightly as filterpy allows."""

from math import cos, pi, sin

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter


def _turn(x, period_s):
    omega, x1, x2 = x.tolist()
    cosine, sine = cos(omega * period_s), sin(omega * period_s)
    return np.array([omega, cosine * x1 - sine * x2, sine * x1 + cosine * x2])


def filterpy_jukf(ours, values):
    """Starts where `ours` stands. Returns the last rate, per minute."""
    points = MerweScaledSigmaPoints(3, alpha=1, beta=2, kappa=2)
    ukf = UnscentedKalmanFilter(3, 1, 0.1, hx=lambda x: x[1:2], fx=_turn, points=points)
    ukf.x, ukf.P = np.array(ours.state), np.diag(np.take(ours.covariance, [0, 2, 5]))
    ukf.Q = np.diag([ours.omega_noise, ours.vector_noise, ours.vector_noise])
    ukf.R = np.array([[ours.measurement_noise]])
    for value in values:
        ukf.predict()
        ukf.update(value)
    return ukf.x[0] * 30 / pi


class FilterpyEkf(ExtendedKalmanFilter):
    """With analytic Jacobians. Starts where `ours` stands."""

    def __init__(self, ours):
        super().__init__(dim_x=4, dim_z=1)
        self.rhythms, self.period_s, self.model = ours.rhythms, ours.period_s, ours.observation
        self.x, self.P = np.array(ours.state), np.array(ours.covariance)
        self.Q = np.diag([0, self.rhythms[0]["step_variance"], 0, self.rhythms[1]["step_variance"]])
        self.R = np.array([[self.model["noise_variance"]]])

    def process(self, values):
        for value in values:
            self.predict()
            self.update(value, self._jacobian, self._observe)

    def predict_x(self, u=0):
        x = self.x.tolist()
        for k, rhythm in zip((0, 2), self.rhythms, strict=True):
            rate = min(max(x[k + 1], rhythm["min_rad_s"]), rhythm["max_rad_s"])
            slope, mean = rate == x[k + 1], rhythm["mean_rad_s"]
            self.F[k, k + 1], self.F[k + 1, k + 1] = slope * self.period_s, slope * rhythm["alpha"]
            x[k : k + 2] = x[k] + rate * self.period_s, mean + rhythm["alpha"] * (rate - mean)
        self.x = np.array(x)

    def _angle(self, x):
        breath, beat = self.model["depth_rad"]
        return self.model["theta_rad"] + breath * sin(x[0]) + beat * sin(x[2])

    def _observe(self, x):
        return self.model["offset"] + self.model["amplitude"] * cos(self._angle(x))

    def _jacobian(self, x):
        breath, beat = self.model["depth_rad"]
        slope = -self.model["amplitude"] * sin(self._angle(x))
        return np.array([[slope * breath * cos(x[0]), 0, slope * beat * cos(x[2]), 0]])

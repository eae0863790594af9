"""A 915 MHz carrier that crosses the bed, directly and by way of a simulated body."""

import numpy as np
from numpy.typing import NDArray

from hw.sim.body import Body, Floats, Wander
from hw.sim.radar import LIGHT_SPEED_M_S
from hw.sim.room import Echo, Room

WAVELENGTH_M = LIGHT_SPEED_M_S / 915e6
DIRECT_AMPLITUDE = 0.2  # of the receiver's full scale, well clear of both noise and overload
SHADOW_SHARE = 0.3  # of the direct path, which a body blocks
# Each path by the body: its strength beside the direct path, and how many metres it lengthens
# for each metre the chest moves. The first is the chest's own echo; the others also meet a wall.
PATHS = ((0.15, 1.8), (0.05, 1.2), (0.03, 0.7))
GAIN_DRIFT_SHARE = 0.002  # the gain's slow wander, as with temperature


class RadioPath:
    """The paths' phases follow the posture, and with them the depth and polarity of a breath."""

    def __init__(self, body: Body, room: Room, rng: np.random.Generator) -> None:
        self._body = body
        self._room = room
        self._phases_rad = rng.uniform(0, 2 * np.pi, len(PATHS))
        self._drift = Wander(rng, 120)

    def amplitude(self, t: Floats, aperture_s: float, noise: Floats) -> Floats:
        """The magnitude, each a mean over `aperture_s`; `noise` is relative to the direct path."""
        by_body = self._scattered(len(t), self._body.echoes(t))
        field = 1 + self._body.presence(t) * (by_body - SHADOW_SHARE)
        field += self._scattered(len(t), self._room.echoes(t, aperture_s))
        gain = 1 + GAIN_DRIFT_SHARE * self._drift(t)
        return np.asarray(DIRECT_AMPLITUDE * np.abs(gain * field + noise))

    def _scattered(self, count: int, echoes: list[Echo]) -> NDArray[np.complex128]:
        strengths, stretches = np.transpose(PATHS)
        fields = np.zeros((count, len(PATHS)), complex)
        for share, distance_m in echoes:
            lengths_m = distance_m[:, None] * stretches
            phases_rad = self._phases_rad - 2 * np.pi * lengths_m / WAVELENGTH_M
            fields += share[:, None] * strengths * np.exp(1j * phases_rad)
        return np.asarray(fields.sum(axis=1))

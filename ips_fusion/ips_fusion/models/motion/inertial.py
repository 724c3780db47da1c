"""The inertial model, for a trolley with an IMU and neither steps nor odometry.

    v ← exp(−Δt/τ + iφ)·v + exp(iθ)·Δv + noise        p ← p + v·Δt

The random walk's velocity turns by the gyro's φ, and gains the accelerometer's forward Δv.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.models.motion.protocol import unit_noise
from ips_fusion.models.motion.random_walk import RandomWalk
from ips_fusion.models.state import (
    OFFSET,
    OFFSET_ROW,
    VELOCITY,
    VX_ROW,
    heading_offsets,
    oriented,
    product,
)


@dataclass(frozen=True)
class Parameters:
    persistence: float = 40.0  # s, τ; fitted in simulation
    gyro_drift: float = 0.02  # rad in a root second; a cheap gyro's


PARAMETERS = Parameters()


@dataclass(frozen=True)
class Inertial(RandomWalk):
    turn: float = 0.0
    gain: complex = 0j  # Δv, in the motion frame

    @property
    def decay(self) -> complex:
        kept = super().decay if self.agile else math.exp(-self.duration / PARAMETERS.persistence)
        return kept * cmath.rect(1, self.turn)

    @property
    def turn_sigma(self) -> float:  # type: ignore[override]
        return PARAMETERS.gyro_drift * math.sqrt(self.duration)

    def sample(self, hidden: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        hidden[OFFSET_ROW] += self.turn_sigma * unit_noise(1, hidden.shape[1], random)[0]
        facing = heading_offsets(hidden) + cmath.phase(self.gain) - self.turn
        hidden[VX_ROW:] += abs(self.gain) * np.array([np.cos(facing), np.sin(facing)])
        return super().sample(hidden, random)

    def transition(self, mean: Floats) -> Floats:
        transition = super().transition(mean).copy()
        transition[VELOCITY, OFFSET] = product(self.gain)
        return transition

    def noise(self, mean: Floats) -> Floats:
        noise = super().noise(mean).copy()
        noise[OFFSET, OFFSET] = oriented(cmath.phase(complex(*mean[OFFSET])), 0, self.turn_sigma**2)
        return noise

"""A sudden change of the heading offset, as when an IMU restarts or is put in a pocket.

    θ ← θ + N(turn, σ²)

The Kalman filters get the exact moments of exp(iθ) after such a turn.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.angles import mean_rotation
from ips_fusion.arrays import Floats
from ips_fusion.models.motion.protocol import MotionModel
from ips_fusion.models.state import OFFSET, OFFSET_ROW, SIZE, oriented, product


@dataclass(frozen=True)
class HeadingJump(MotionModel):
    turn_sigma: float = 0.0
    turn: float = 0.0

    def sample(self, hidden: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        hidden[OFFSET_ROW] += random.normal(self.turn, self.turn_sigma, hidden.shape[1])
        return np.zeros(hidden.shape[1]), np.zeros(hidden.shape[1])

    def transition(self, mean: Floats) -> Floats:
        transition = np.eye(SIZE)
        transition[OFFSET, OFFSET] = product(mean_rotation(self.turn, self.turn_sigma**2))
        return transition

    def noise(self, mean: Floats) -> Floats:
        kept, offset = math.exp(-(self.turn_sigma**2)), complex(*mean[OFFSET])
        along, across = (1 - kept) ** 2 / 2, (1 - kept**2) / 2
        noise = np.zeros((SIZE, SIZE))
        noise[OFFSET, OFFSET] = oriented(cmath.phase(offset) + self.turn, along, across)
        return noise

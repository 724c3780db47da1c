"""The random walk that stands in for a motion sensor: a velocity that lasts some seconds.

    v ← exp(−Δt/τ)·v + noise        p ← p + v·Δt

This is the integrated Ornstein-Uhlenbeck process, whose speed is `speed` in the long run.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.models.motion.protocol import MotionModel, unit_noise
from ips_fusion.models.state import POSITION, SIZE, VELOCITY, VX_ROW, product


@dataclass(frozen=True)
class Parameters:
    persistence: float = 12.0  # s, τ; fitted on walks simulated from the office's survey
    # Radio smooths over turns, but a precise sensor shows how sharp they are; simulated.
    agile_persistence: float = 2.0  # s


PARAMETERS = Parameters()


@dataclass(frozen=True)
class RandomWalk(MotionModel):
    measured = False

    speed: float
    duration: float = 0.0
    agile: bool = False

    @property
    def distance(self) -> float:  # type: ignore[override]
        return self.speed * self.duration

    @property
    def variance(self) -> float:  # type: ignore[override]
        return self.speed**2 * self.duration

    @property
    def decay(self) -> complex:
        """The factor on the velocity."""
        persistence = PARAMETERS.agile_persistence if self.agile else PARAMETERS.persistence
        return math.exp(-self.duration / persistence)

    @property
    def sigma(self) -> float:
        """Of the change in each component of the velocity."""
        return velocity_sigma(self.speed) * math.sqrt(1 - abs(self.decay) ** 2)

    def sample(self, hidden: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        velocity = hidden[VX_ROW:]
        velocity[:] = product(self.decay) @ velocity
        velocity += self.sigma * unit_noise(2, hidden.shape[1], random)
        return velocity[0] * self.duration, velocity[1] * self.duration

    def transition(self, mean: Floats) -> Floats:
        return _transition(self.duration, self.decay)

    def noise(self, mean: Floats) -> Floats:
        return _noise(self.sigma)


# Every tick has the same matrices, and making them costs more than using them.
@lru_cache(maxsize=16)
def _transition(duration: float, decay: complex) -> Floats:
    transition = np.eye(SIZE)
    transition[POSITION, VELOCITY] = product(duration)
    transition[VELOCITY, VELOCITY] = product(decay)
    transition.flags.writeable = False
    return transition


@lru_cache(maxsize=16)
def _noise(sigma: float) -> Floats:
    noise = np.zeros((SIZE, SIZE))
    noise[VELOCITY, VELOCITY] = product(sigma**2)
    noise.flags.writeable = False
    return noise


def velocity_sigma(speed: float) -> float:
    """The long-run standard deviation along each axis."""
    return speed / math.sqrt(2)


def deflect(hidden: Floats, indices: Ints, random: np.random.Generator) -> None:
    """Send these particles off in any direction, at the speed that they had."""
    course = random.uniform(-math.pi, math.pi, len(indices))
    speed = np.hypot(*hidden[VX_ROW:, indices])
    hidden[VX_ROW:, indices] = speed * np.cos(course), speed * np.sin(course)

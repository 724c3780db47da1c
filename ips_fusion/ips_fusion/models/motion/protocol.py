"""What filters ask of a motion model."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.arrays import Floats

WRONG_SCALE_SIGMA = 0.5  # of its logarithm


class MotionModel(ABC):
    """One short stretch of motion. `models/state.py` has the layouts that it acts on."""

    measured = True  # whether a sensor gave the displacement; if not, the velocity does
    linear = True  # whether `transition` is all that `propagate` does
    duration = 0.0  # s, of motion by the velocity
    distance = 0.0  # m that the tag is expected to travel
    variance = 0.0  # m² along each axis that this adds, for a filter that knows no direction
    turn_sigma = 0.0  # rad by which it may change the heading offset

    @abstractmethod
    def sample(self, hidden: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw the particles' next hidden states, in place, and give their displacements."""

    @abstractmethod
    def transition(self, mean: Floats) -> Floats:
        """F, the Jacobian of `propagate` at the mean."""

    @abstractmethod
    def noise(self, mean: Floats) -> Floats:
        """Q, the process noise."""

    def propagate(self, states: Floats) -> Floats:
        """The next state of each row, without noise. This default serves a linear model."""
        return np.asarray(states.dot(self.transition(states[0]).T))


@dataclass(frozen=True, slots=True)
class HiddenPrior:
    """What is known of the hidden states when a motion sensor starts.

    `unknown` is the chance that the heading offset is anything at all. `wander` is the standard
    deviation of a compass's further offset, which changes from place to place. `wrong_scale` is
    the chance that the scale is far off.
    """

    offset: float = 0.0
    offset_sigma: float = 0.0
    unknown: float = 1.0
    wander: float = 0.0
    scale_sigma: float = 0.0
    veer_sigma: float = 0.0
    wrong_scale: float = 0.0

    @property
    def on_wheels(self) -> bool:
        """Only wheels veer."""
        return self.veer_sigma > 0

    @property
    def offset_variance(self) -> float:
        """Leaving aside a small chance of any offset."""
        return UNIFORM_VARIANCE if self.unknown == 1 else self.offset_sigma**2 + self.wander**2

    @property
    def scale_variance(self) -> float:
        """For a filter with one Gaussian, which must cover a wrong scale too."""
        return self.scale_sigma**2 + self.wrong_scale * WRONG_SCALE_SIGMA**2


def unit_noise(rows: int, count: int, random: np.random.Generator) -> Floats:
    """Unit variance. Raw bits cost a tenth of Gaussian draws, and a few steps' sum is Gaussian."""
    words = random.bit_generator.random_raw(math.ceil(rows * count / 4))
    noise = words.view(np.int16)[: rows * count].reshape(rows, count).astype(np.float32)
    noise += 0.5
    noise *= math.sqrt(12) / 2**16
    return noise

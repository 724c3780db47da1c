"""What the motion sensors measured.

Directions are in the motion frame: z up and continuous, but turned from the map by a heading
offset that the filters estimate.
"""

from dataclasses import dataclass
from typing import Literal

MotionSource = Literal["odometry", "steps", "inertial", "none"]
SILENCE = 1.2  # s without a sample, after which a sensor no longer measures motion


@dataclass(frozen=True, slots=True)
class Move:
    """The tag's displacement by one step, or by a short stretch of odometry, that ended at `t`."""

    t: float
    dx: float
    dy: float
    rolled: float = 0.0  # m that the wheels went, negative in reverse
    turn: float = 0.0  # rad that they turned
    guessed: bool = False  # a step in a gap of the samples

    @property
    def shift(self) -> complex:
        return complex(self.dx, self.dy)


@dataclass(frozen=True, slots=True)
class VelocityChange:
    """An inertial carrier's `turn` in a short time, and its mean `acceleration` along `heading`."""

    t: float
    duration: float
    turn: float
    acceleration: float
    heading: float


@dataclass(frozen=True, slots=True)
class Realign:
    """The heading offset may have jumped by about `sigma`: a new placement, or a sensor's reset."""

    t: float
    sigma: float


Motion = Move | VelocityChange | Realign

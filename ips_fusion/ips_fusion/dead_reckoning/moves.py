"""Motion as the filters see it, whichever sensor it came from.

Directions are in the motion frame: z up and continuous, but turned from the map by a heading
offset that the filters estimate.
"""

from dataclasses import dataclass
from typing import Literal

MotionSource = Literal["odometry", "steps", "inertial", "none"]
SILENCE = 1.2  # s without a sample, after which a sensor no longer measures motion


@dataclass(frozen=True, slots=True)
class Move:
    """The tag's displacement by one step, or by a short stretch of odometry, that ended at `t`.

    The sigmas are standard deviations: of the displacement along and across itself, and of the
    change in heading offset.
    """

    t: float
    dx: float
    dy: float
    along_sigma: float
    across_sigma: float
    turn_sigma: float


@dataclass(frozen=True, slots=True)
class Coast:
    """A stretch of time, ending at `t`, in which nothing measured displacement.

    An inertial carrier also gives its `turn` during the stretch, and its mean forward
    `acceleration` along `heading`.
    """

    t: float
    duration: float
    turn: float = 0.0
    acceleration: float = 0.0
    heading: float = 0.0


@dataclass(frozen=True, slots=True)
class Realign:
    """The heading offset may have jumped by about `sigma`: a new placement, or an IMU reset."""

    t: float
    sigma: float


Motion = Move | Coast | Realign

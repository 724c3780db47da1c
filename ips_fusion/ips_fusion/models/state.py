"""What is estimated, in the forms that filters and models share.

A motion sensor measures in a frame of its own, the motion frame. The hidden states relate that to
the map: the heading offset θ turns it, the scale s stretches it, and the veer is the change of θ in
a metre. Particles also hold the turn error, the change of θ for each radian that odometry turns. A
velocity stands in while no sensor measures displacement.
"""

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE, mean_rotation
from ips_fusion.arrays import Floats

# Rows of the particles' hidden states. θ is the sum of the first two. Each particle's veer is a
# Gaussian: VEER_ROW has its mean.
OFFSET_ROW, WANDER_ROW, VEER_VARIANCE_ROW, SCALE_ROW, TURN_ROW, VEER_ROW, VX_ROW, VY_ROW = range(8)
ROWS = VY_ROW + 1

# The Kalman filters' state is (x, y, a, b, veer, vx, vy), with a + ib = s·exp(iθ). A displacement
# is linear in a and b, and a Gaussian over them can stand for a θ that is wholly unknown.
SIZE = 7
POSITION, OFFSET, VEER, VELOCITY = slice(0, 2), slice(2, 4), 4, slice(5, 7)


@dataclass(frozen=True, slots=True)
class States:
    """Places at which the tag may be, each with its heading offset if the filter has one."""

    x: Floats
    y: Floats
    offset: Floats | None = None


@dataclass(frozen=True, slots=True)
class Belief:
    """A filter's summary. `cell` is set by one that knows the room better than the position."""

    x: float
    y: float
    cov_xx: float
    cov_xy: float
    cov_yy: float
    offset: float = 0.0
    offset_variance: float = UNIFORM_VARIANCE
    scale: float = 1.0
    veer: float = 0.0
    velocity: complex = 0j
    course_variance: float = UNIFORM_VARIANCE  # of the velocity's direction
    cell: str = ""
    turn_error: float = 0.0

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    @property
    def states(self) -> States:
        """Its place alone."""
        return States(np.array([self.x]), np.array([self.y]))

    @property
    def covariance(self) -> Floats:
        return np.array([[self.cov_xx, self.cov_xy], [self.cov_xy, self.cov_yy]])

    @property
    def mean_turn(self) -> complex:
        """What takes a vector from the motion frame to the map, on average: less if θ is vague."""
        return mean_rotation(self.offset, self.offset_variance)

    @property
    def spread(self) -> float:
        """The standard deviation along the error ellipse's long axis."""
        half_difference = (self.cov_xx - self.cov_yy) / 2
        return math.sqrt((self.cov_xx + self.cov_yy) / 2 + math.hypot(half_difference, self.cov_xy))

    def mahalanobis(self, places: "Floats | complex", extra: float = 0.0) -> Floats:
        """Squared distances of places x + iy, with the variance `extra` added along each axis."""
        miss, xx, yy = np.asarray(places) - self.place, self.cov_xx + extra, self.cov_yy + extra
        squared = yy * miss.real**2 - 2 * self.cov_xy * miss.real * miss.imag + xx * miss.imag**2
        return np.asarray(squared / max(xx * yy - self.cov_xy**2, 1e-24))


def heading_offsets(hidden: Floats) -> Floats:
    return np.asarray(hidden[OFFSET_ROW] + hidden[WANDER_ROW])


def product(factor: complex) -> Floats:
    """The matrix that multiplies by a complex number."""
    return np.array([[factor.real, -factor.imag], [factor.imag, factor.real]])


def oriented(angle: float, along: float, across: float) -> Floats:
    """The covariance with these variances along and across a direction."""
    cos, sin = math.cos(angle), math.sin(angle)
    lean = (along - across) * cos * sin
    return np.array(
        [[along * cos**2 + across * sin**2, lean], [lean, along * sin**2 + across * cos**2]]
    )


def second_moments(miss: complex) -> tuple[float, float, float]:
    """What an error of x + iy adds to a covariance: xx, xy and yy."""
    return miss.real**2, miss.real * miss.imag, miss.imag**2


def direction(vector: Floats, covariance: Floats) -> tuple[float, float]:
    """An uncertain vector's angle, and that angle's variance."""
    (x, y), ((xx, xy), (_, yy)) = vector.tolist(), covariance.tolist()
    squared = x * x + y * y
    across = (xx * y * y - 2 * xy * x * y + yy * x * x) / squared**2 if squared > 1e-9 else math.inf
    return math.atan2(y, x), min(across, UNIFORM_VARIANCE)

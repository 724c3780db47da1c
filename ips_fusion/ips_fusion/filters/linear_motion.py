"""Motion as a linear map of the state (x, y, a, b, vx, vy).

a + ib is the stride scale times exp(i * heading offset). A step of length l and heading psi then
adds (a + ib) * l * exp(i * psi) to the position: linear, even if the offset is wholly unknown.
"""

import math

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.moves import Coast, Move
from ips_fusion.filters.protocol import Alignment
from ips_fusion.filters.velocity import decay_and_noise

SIZE = 6
POSITION, OFFSET, VELOCITY = slice(0, 2), slice(2, 4), slice(4, 6)
SCALE_DRIFT = 0.05  # of the scale's prior standard deviation, per root metre
WANDER_LENGTH = 10.0  # m over which the magnetic offset changes


def product(real: float, imaginary: float) -> Floats:
    """The matrix that multiplies by a complex number."""
    return np.array([[real, -imaginary], [imaginary, real]])


def oriented(angle: float, along: float, across: float) -> Floats:
    """The covariance with these variances along and across a direction."""
    cos, sin = math.cos(angle), math.sin(angle)
    lean = (along - across) * cos * sin
    return np.array(
        [[along * cos**2 + across * sin**2, lean], [lean, along * sin**2 + across * cos**2]]
    )


def direction(vector: Floats, covariance: Floats) -> tuple[float, float]:
    """An uncertain vector's angle, and that angle's variance."""
    x, y = vector.tolist()
    across = np.array([-y, x])
    squared = x * x + y * y
    variance = (
        float(across.dot(covariance).dot(across)) / squared**2 if squared > 1e-9 else math.inf
    )
    return math.atan2(y, x), min(variance, UNIFORM_VARIANCE)


def offset_drift(move: Move, alignment: Alignment) -> tuple[float, float]:
    """The variances that a move adds to the heading offset and to the scale."""
    length = math.hypot(move.dx, move.dy)
    turn = move.turn_sigma**2 + alignment.wander**2 * length / WANDER_LENGTH
    return turn, (SCALE_DRIFT * alignment.scale_sigma) ** 2 * length


def move_model(move: Move, offset: float) -> tuple[Floats, Floats]:
    """Transition and noise of a move, apart from the offset's drift."""
    transition, noise = np.eye(SIZE), np.zeros((SIZE, SIZE))
    transition[POSITION, OFFSET] = product(move.dx, move.dy)
    course = math.atan2(move.dy, move.dx) + offset
    noise[POSITION, POSITION] = oriented(course, move.along_sigma**2, move.across_sigma**2)
    return transition, noise


def coast_model(coast: Coast, speed: float) -> tuple[Floats, Floats]:
    """Transition and noise of a coast: velocity turns with the gyro and gains the acceleration."""
    decay, sigma = decay_and_noise(coast, speed)
    transition, dt = np.eye(SIZE), coast.duration
    push = coast.acceleration * dt
    transition[POSITION, VELOCITY] = product(dt, 0)
    transition[VELOCITY, VELOCITY] = decay * product(math.cos(coast.turn), math.sin(coast.turn))
    transition[VELOCITY, OFFSET] = push * product(math.cos(coast.heading), math.sin(coast.heading))
    return transition, np.diag([0.0] * 4 + [sigma**2] * 2)

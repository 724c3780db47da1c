"""Arithmetic on the circle."""

import cmath
import math
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from ips_fusion.arrays import Floats

Angle = TypeVar("Angle", float, "Floats")
UNIFORM_VARIANCE = math.pi**2 / 3


def wrap(angle: Angle) -> Angle:
    """The same angle in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def mean_rotation(angle: float, variance: float) -> complex:
    """The mean of exp(iθ) for a Gaussian θ: shorter than 1, the vaguer θ is."""
    return cmath.exp(complex(-variance / 2, angle))


def circular_mean(angles: "Floats", weights: "Floats") -> float:
    import numpy as np  # not at the top, where `ips --help` would wait for it

    return math.atan2(weights @ np.sin(angles), weights @ np.cos(angles))

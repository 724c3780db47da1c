"""Three-vectors as tuples: for one vector at a time, several times faster than NumPy."""

import math

from ips_fusion.measurements import Quaternion, Vector

X: Vector = (1.0, 0.0, 0.0)
Y: Vector = (0.0, 1.0, 0.0)
Z: Vector = (0.0, 0.0, 1.0)


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def towards(a: Vector, b: Vector, share: float) -> Vector:
    x, y, z = a
    return x + share * (b[0] - x), y + share * (b[1] - y), z + share * (b[2] - z)


def unit(a: Vector) -> Vector:
    """The direction of a vector, or z if it has none."""
    size = math.hypot(*a)
    return (a[0] / size, a[1] / size, a[2] / size) if size else Z


def east_and_up(orientation: Quaternion) -> tuple[Vector, Vector]:
    """The world's x and z axes, as the body sees them."""
    x, y, z, w = orientation
    s = 2 / (x * x + y * y + z * z + w * w)
    east = 1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)
    return east, (s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y))


def turn_between(before: Quaternion, after: Quaternion) -> Vector:
    """The rotation in the body's axes, by the shorter way. Its length is 2·sin(angle / 2)."""
    (x, y, z, w), (a, b, c, d) = before, after
    scale = math.copysign(2, x * a + y * b + z * c + w * d)
    scale /= math.hypot(*before) * math.hypot(*after) or 1
    return (
        scale * (w * a - x * d - y * c + z * b),
        scale * (w * b - y * d - z * a + x * c),
        scale * (w * c - z * d - x * b + y * a),
    )

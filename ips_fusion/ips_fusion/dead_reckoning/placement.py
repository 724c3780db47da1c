"""How the device is carried, and the heading that follows from that."""

import math

from ips_fusion.dead_reckoning.vectors import X, cross, dot, plus, unit
from ips_fusion.measurements import Vector


class Placement:
    """The device's usual attitude, given by `up`, the vertical in its own axes.

    Heading is the twist about the vertical that is left when the device is tipped back to this
    attitude by the shortest arc. Unlike an Euler yaw, it is smooth until the device turns over.
    """

    def __init__(self, up: Vector) -> None:
        self.up = up
        x, y, z = up
        # Where the shortest arc from level takes the x axis. Upside down, any arc will do.
        self.forward = (1 - x * x / (1 + z), -x * y / (1 + z), -x) if z > -0.95 else X
        self.forward = unit(plus(self.forward, -dot(self.forward, up), up))
        self._left = cross(up, self.forward)

    def heading(self, east: Vector, up: Vector) -> float:
        """Counter-clockwise from `east`, which is horizontal but need not be of unit length."""
        tipped = plus(east, -dot(east, self.up) / max(1 + dot(up, self.up), 0.05), up)
        return math.atan2(-dot(tipped, self._left), dot(tipped, self.forward))

    def turn_rate(self, gyro: Vector, up: Vector) -> float:
        """The exact rate of `heading`, so that swinging in a pocket adds up to no turn."""
        return (dot(gyro, up) + dot(gyro, self.up)) / max(1 + dot(up, self.up), 0.05)

"""Notice an IMU whose gyro turns one way while its quaternion turns the other.

One of them has a wrong sign, and would mirror the path. Nothing says which.
"""

from collections.abc import Sequence
from itertools import pairwise

from ips_fusion.dead_reckoning.vectors import dot, turn_between
from ips_fusion.measurements import Quaternion, Vector

TURN = 0.6  # rad by the gyro that are worth comparing
FEWEST = 4  # different quaternions in a second that can follow a turn
COMPARED = 10  # quaternions in a second, which follow any turn that a gyro can
ALIKE = (0.7, 1.4)  # ratios of two turns' sizes, which a jump or a wrapped turn seldom gives
PROOF, MEMORY = 1.2, 2.4  # rad


class TurnSense:
    def __init__(self) -> None:
        self._against = 0.0  # rad, less those that agreed
        self._by_gyro = self._by_quaternion = 0.0

    @property
    def contradictory(self) -> bool:
        return self._against >= PROOF

    def judge(self, turned: Vector, orientations: Sequence[Quaternion], up: Vector) -> None:
        """Take a second of samples, in which the gyro has `turned` about the IMU's axes."""
        if len(set(orientations)) < FEWEST:
            return
        self._by_gyro += dot(turned, up)
        some = [*orientations[:: len(orientations) // COMPARED or 1], orientations[-1]]
        self._by_quaternion += sum(dot(turn_between(*pair), up) for pair in pairwise(some))
        if abs(self._by_gyro) < TURN:
            return
        ratio = self._by_quaternion / self._by_gyro
        if ALIKE[0] < abs(ratio) < ALIKE[1]:
            against = self._against - ratio * abs(self._by_gyro)
            self._against = min(max(against, -MEMORY), MEMORY)
        self._by_gyro = self._by_quaternion = 0.0

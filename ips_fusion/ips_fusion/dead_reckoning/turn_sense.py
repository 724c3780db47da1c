"""Notice an IMU whose gyro turns one way while its quaternion turns the other.

One of them has a wrong sign, and would mirror the path. Nothing says which.
"""

import math

from ips_fusion.angles import wrap

TURN = (0.6, 2.0)  # rad by the gyro that make one vote; more may have wrapped
SLOWEST = 0.3  # s between quaternions that can follow a turn
ALIKE = (0.7, 1.4)  # ratios of two turns' sizes; a jump of the quaternion seldom matches
MAJORITY, MOST_VOTES = 2, 4


class TurnSense:
    def __init__(self) -> None:
        self._votes = 0  # against, less those in favour
        self._by_gyro = 0.0
        self._from, self._compared_at = 0.0, -math.inf

    @property
    def contradictory(self) -> bool:
        return self._votes >= MAJORITY

    def turned(self, by_gyro: float) -> None:
        self._by_gyro += by_gyro

    def compare(self, t: float, heading: float) -> None:
        """`heading` is the quaternion's."""
        followed, self._compared_at = t - self._compared_at <= SLOWEST, t
        if followed and abs(self._by_gyro) < TURN[0]:
            return
        if followed and abs(self._by_gyro) < TURN[1]:
            ratio = wrap(heading - self._from) / self._by_gyro
            if ALIKE[0] < abs(ratio) < ALIKE[1]:
                votes = self._votes + (1 if ratio < 0 else -1)
                self._votes = min(max(votes, -MOST_VOTES), MOST_VOTES)
        self._from, self._by_gyro = heading, 0.0

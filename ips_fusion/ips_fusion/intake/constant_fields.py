"""Notice a gyro or a quaternion that a driver never fills in, which would make every walk straight.

A sound sensor may repeat itself at rest, but no carrier shakes it without turning it a little.
"""

from collections.abc import Sequence

import numpy as np

from ips_fusion.measurements import Imu

SWAY, BOUNCE = 0.7, 2.5  # m/s² of change along every axis and along one, as in a walk
PROOF = 2  # stretches in a row; a knock spoils one


class ConstantFields:
    def __init__(self) -> None:
        self.names: list[str] = []
        self._shaken = 0

    def judge(self, stretch: Sequence[Imu], factor: float) -> None:
        """Take a second of samples, whose accelerations `factor` turns into m/s²."""
        constant = _constant_in(stretch)
        self._shaken = self._shaken + 1 if constant and _is_shaken(stretch, factor) else 0
        self.names = [name for name in constant if name in self.names or self._shaken >= PROOF]


def _constant_in(stretch: Sequence[Imu]) -> list[str]:
    """Beside a gyro that changes, a quaternion may only be slow, and its repeats do no harm."""
    first = stretch[0]
    if any(each.gyro != first.gyro for each in stretch):
        return []
    steady = all(each.orientation == first.orientation for each in stretch)
    fields = {"gyro": first.gyro, "quaternion": steady and first.orientation}
    return [name for name, value in fields.items() if value]


def _is_shaken(stretch: Sequence[Imu], factor: float) -> bool:
    changes = factor * np.ptp([each.accel for each in stretch], axis=0)
    return bool(changes.min() > SWAY and changes.max() > BOUNCE)

"""Notice a gyro or a quaternion that a driver never fills in, which would make every walk straight.

A sound sensor may repeat itself at rest, but no carrier shakes it without turning it a little.
"""

from collections.abc import Sequence

import numpy as np

from ips_fusion.measurements import Imu

SWAY, BOUNCE = 0.7, 2.5  # m/s² of change along every axis and along one, as in a walk
PROOF = 2  # stretches in a row; a knock spoils one


class ConstantFields:
    """A field that has changed once is trusted for good."""

    def __init__(self) -> None:
        self._first: Imu | None = None
        self._unchanged: tuple[str, ...] = ()
        self._shaken = 0

    @property
    def names(self) -> tuple[str, ...]:
        return self._unchanged if self._shaken >= PROOF else ()

    def note(self, imu: Imu) -> None:
        if not self._first:
            self._first, fields = imu, {"gyro": imu.gyro, "quaternion": imu.orientation}
            self._unchanged = tuple(name for name, value in fields.items() if value)
        elif imu.gyro != self._first.gyro:
            self._unchanged = ()  # beside a gyro that works, a quaternion's repeats do no harm
        elif imu.orientation != self._first.orientation:
            self._unchanged = ("gyro",) if "gyro" in self._unchanged else ()

    def judge(self, stretch: Sequence[Imu], factor: float) -> None:
        """Take a second of samples, whose accelerations `factor` turns into m/s²."""
        if self._unchanged and self._shaken < PROOF:
            changes = factor * np.ptp([each.accel for each in stretch], axis=0)
            shaken = changes.min() > SWAY and changes.max() > BOUNCE
            self._shaken = self._shaken + 1 if shaken else 0

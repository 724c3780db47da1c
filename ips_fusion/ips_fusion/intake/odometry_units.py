"""The units of odometry, judged by how fast a robot can move indoors."""

import math
from dataclasses import replace

from ips_fusion.dead_reckoning.odometry import FASTEST
from ips_fusion.intake.odometry_yaw import WITNESSES, OdometryYaw
from ips_fusion.measurements import Odometry

STRETCH = 0.15  # s over which a speed is taken
DRIVING, PROOF = (0.1, 3.0), 20  # m/s, and the stretches of it that prove metres
MILLIMETRES = 300.0  # units a second that are too fast for centimetres


class OdometryUnits:
    def __init__(self, omnidirectional: bool) -> None:
        self._last: Odometry | None = None
        self._metres = 1.0  # a unit; 0 sets it aside
        self._yaw = OdometryYaw(omnidirectional)
        self._fast = self._driving = 0

    @property
    def verdict(self) -> tuple[float, bool, bool]:
        """What decides the path."""
        return self._metres, self._yaw.in_degrees, self._yaw.mirrored

    @property
    def warnings(self) -> list[str]:
        found = (
            ["odometry's yaw is in degrees: converted to radians"] if self._yaw.in_degrees else []
        )
        if not self._metres:
            found.append(
                "odometry is too fast for metres, so it is set aside: centimetres or millimetres?"
            )
        elif self._metres != 1:
            found.append("odometry is in millimetres: converted to metres")
        if self._yaw.mirrored:
            found.append(
                "odometry's yaw turns against its path, so it is set aside: is a sign wrong, are x"
                " and y swapped, or should carrier be omnidirectional?"
            )
        elif self._yaw.sideways:
            found.append(
                "odometry moves sideways to its yaw: check the yaw, or set carrier to"
                " omnidirectional"
            )
        return found

    def corrected(self, pose: Odometry) -> Odometry | str:
        if not math.hypot(pose.t, pose.x, pose.y, pose.yaw) < math.inf:
            return pose
        last = self._last = self._last or pose
        if abs(pose.t - last.t) >= STRETCH:
            self._last = pose
            self._judge(last, pose)
        if not self._metres:
            return "odometry not in metres"
        if self._yaw.mirrored:
            return "odometry's yaw mirrored"
        if self._metres == 1 and not self._yaw.in_degrees:
            return pose
        yaw = math.radians(pose.yaw) if self._yaw.in_degrees else pose.yaw
        return replace(pose, x=pose.x * self._metres, y=pose.y * self._metres, yaw=yaw)

    def _judge(self, last: Odometry, pose: Odometry) -> None:
        seconds, shift = abs(pose.t - last.t), complex(pose.x - last.x, pose.y - last.y)
        speed = abs(shift) / seconds
        self._fast = self._fast + 1 if speed > FASTEST else 0
        self._driving += DRIVING[0] < speed < DRIVING[1]
        if self._fast >= WITNESSES and self._metres in (0, 1) and self._driving < PROOF:
            self._metres = 0.001 if speed > MILLIMETRES else 0.0
        self._yaw.judge(last.yaw, pose.yaw, shift * self._metres, seconds)

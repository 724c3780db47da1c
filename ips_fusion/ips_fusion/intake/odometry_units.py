"""The units of odometry, judged by how fast a robot can move indoors."""

import cmath
import math
from dataclasses import replace

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.odometry import FASTEST, FASTEST_TURN
from ips_fusion.measurements import Odometry

STRETCH = 0.15  # s over which a speed is taken
WITNESSES = 3  # stretches in a row; a reset spoils one, and a glitch two
DRIVING, PROOF = (0.1, 3.0), 20  # m/s, and the stretches of it that prove metres
MILLIMETRES = 300.0  # units a second that are too fast for centimetres


class OdometryUnits:
    def __init__(self) -> None:
        self.revisions = 0
        self._last: Odometry | None = None
        self._metres, self._in_degrees = 1.0, False  # 0 metres a unit: set aside
        self._fast = self._spinning = self._agreeing = self._driving = 0

    @property
    def warnings(self) -> list[str]:
        found = ["odometry's yaw is in degrees: converted to radians"] * self._in_degrees
        if not self._metres:
            found.append(
                "odometry is too fast for metres, so it is set aside: centimetres or millimetres?"
            )
        elif self._metres != 1:
            found.append("odometry is in millimetres: converted to metres")
        return found

    def corrected(self, pose: Odometry) -> Odometry | str:
        if not math.hypot(pose.t, pose.x, pose.y, pose.yaw) < math.inf:
            return pose
        last = self._last = self._last or pose
        if abs(pose.t - last.t) >= STRETCH:
            before, self._last = (self._metres, self._in_degrees), pose
            self._judge(last, pose)
            self.revisions += before != (self._metres, self._in_degrees)
        if not self._metres:
            return "odometry not in metres"
        if self._metres == 1 and not self._in_degrees:
            return pose
        yaw = math.radians(pose.yaw) if self._in_degrees else pose.yaw
        return replace(pose, x=pose.x * self._metres, y=pose.y * self._metres, yaw=yaw)

    def _judge(self, last: Odometry, pose: Odometry) -> None:
        seconds, shift = abs(pose.t - last.t), complex(pose.x - last.x, pose.y - last.y)
        speed, turn = abs(shift) / seconds, abs(pose.yaw - last.yaw)
        self._fast = self._fast + 1 if speed > FASTEST else 0
        self._driving += DRIVING[0] < speed < DRIVING[1]
        if self._fast >= WITNESSES and self._metres in (0, 1) and self._driving < PROOF:
            self._metres = 0.001 if speed > MILLIMETRES else 0.0
        wrapped = abs(turn - math.tau) < 1 and max(abs(pose.yaw), abs(last.yaw)) <= math.tau
        self._spinning = self._spinning + 1 if turn > FASTEST_TURN * seconds and not wrapped else 0
        if abs(shift) > 0.02 and abs(pose.yaw) > math.tau:
            # A robot mostly goes the way that it faces.
            course = cmath.phase(shift)
            as_degrees, as_radians = (
                abs(wrap(course - a)) for a in (math.radians(pose.yaw), pose.yaw)
            )
            self._agreeing = self._agreeing + (as_radians > 0.3) if as_degrees < 0.1 else 0
        self._in_degrees |= self._spinning >= WITNESSES or self._agreeing >= 3 * WITNESSES

"""Positions from a camera, a dock or another localiser."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.measurements.kinds import Kind, Measurement, declare
from ips_fusion.measurements.ros_fields import Maker, planar, seconds

_LEAST_VARIANCE = 1e-12  # is written for a sigma of 0, since a variance of 0 means "unknown"


@declare(
    Kind(
        meaning="A position on the map from elsewhere. The frame `map:NAME` names a floor.",
        sources=("fixes",),
        file="fixes.csv",
        columns="x y sigma floor yaw yaw_sigma",
        rival="x,y",
        named="(?<![a-z])(position)?fix(es)?(?![a-z])",
        topic="position_fix",
        message_type="geometry_msgs/msg/PoseWithCovarianceStamped",
        on_map=True,
    )
)
@dataclass(frozen=True, slots=True)
class Fix(Measurement):
    """A position on the map, with its standard deviation along each axis."""

    x: float
    y: float
    sigma: float = 0.5
    floor: str | None = None
    yaw: float | None = None
    yaw_sigma: float = 0.15

    def fault(self) -> str | None:
        if not math.hypot(self.x, self.y, self.sigma, self.yaw or 0, self.yaw_sigma) < 1e8:
            return "fix not finite"
        return "fix with a negative sigma" if min(self.sigma, self.yaw_sigma) < 0 else None

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        """A variance of 0 is unknown, and leaves the default. A yaw never set is no yaw."""
        x, y, yaw = planar(message.pose.pose)
        xx, xy, yy, turn = (float(message.pose.covariance[index]) for index in (0, 1, 7, 35))
        floor = message.header.frame_id.partition(":")[2] or None
        fix = cls(seconds(message.header.stamp), x, y, floor=floor)
        if xx or yy:
            widest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
            fix = replace(fix, sigma=_sigma(widest) if min(xx, yy) >= 0 else -1.0)
        if math.isfinite(yaw) and 0 <= turn < UNIFORM_VARIANCE and (yaw or turn):
            fix = replace(fix, yaw=yaw, yaw_sigma=_sigma(turn) if turn else fix.yaw_sigma)
        return [fix]

    @staticmethod
    def to_message(batch: Sequence["Fix"], make: Maker) -> dict[str, Any]:
        (fix,) = batch
        place = _variance(fix.sigma)
        turn = UNIFORM_VARIANCE if fix.yaw is None else _variance(fix.yaw_sigma)
        return {
            "header": make.header(fix.t, f"map:{fix.floor}" if fix.floor else "map"),
            "pose": make.planar_pose(fix.x, fix.y, fix.yaw or 0, {0: place, 7: place, 35: turn}),
        }


def _sigma(variance: float) -> float:
    return round(math.sqrt(variance), 9)


def _variance(sigma: float) -> float:
    """It keeps the sign, so that a faulty fix stays one."""
    return sigma * abs(sigma) or _LEAST_VARIANCE

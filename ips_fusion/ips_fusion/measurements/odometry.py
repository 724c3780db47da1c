"""A robot's odometry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ips_fusion.measurements.kinds import Kind, Measurement, declare
from ips_fusion.measurements.ros_fields import Maker, planar, seconds


@declare(
    Kind(
        meaning="A robot's odometry.",
        file="odom.csv",
        columns="x y yaw",
        rival="x,y",
        named="odom",
        topic="odom",
        message_type="nav_msgs/msg/Odometry",
    )
)
@dataclass(frozen=True, slots=True)
class Odometry(Measurement):
    """The base's pose in a continuous frame that drifts."""

    x: float
    y: float
    yaw: float

    def fault(self) -> str | None:
        return None if math.hypot(self.x, self.y, self.yaw) < 1e8 else "odometry not finite"

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        return [cls(seconds(message.header.stamp), *planar(message.pose.pose))]

    @staticmethod
    def to_message(batch: Sequence["Odometry"], make: Maker) -> dict[str, Any]:
        (pose,) = batch
        still = make.type("geometry_msgs/msg/Twist")(linear=make.vector(), angular=make.vector())
        return {
            "header": make.header(pose.t, "odom"),
            "child_frame_id": "base_footprint",
            "pose": make.planar_pose(pose.x, pose.y, pose.yaw, {}),
            "twist": make.type("geometry_msgs/msg/TwistWithCovariance")(
                twist=still, covariance=make.covariance(6, {})
            ),
        }

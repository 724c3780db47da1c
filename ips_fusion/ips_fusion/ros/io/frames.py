"""Poses in the plane, and the messages that carry them (REP 103 and 105)."""

import math
from typing import Any

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Pose, Start
from ips_fusion.recordings.frame_tree import compose as compose
from ips_fusion.recordings.messages import NANOSECONDS, nanoseconds, to_estimate, yaw_of


def inverse(pose: Pose) -> Pose:
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    return Pose(-cos * pose.x - sin * pose.y, sin * pose.x - cos * pose.y, -pose.yaw)


def read_pose(position: Any, turn: Any) -> Pose:
    return Pose(position.x, position.y, yaw_of((turn.x, turn.y, turn.z, turn.w)))


def write_pose(position: Any, turn: Any, x: float, y: float, yaw: float) -> None:
    position.x, position.y = float(x), float(y)
    turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)


def write_stamp(header: Any, t: float) -> None:
    header.stamp.sec, header.stamp.nanosec = divmod(nanoseconds(t), NANOSECONDS)


def read_initial_pose(message: Any, frame: str) -> tuple[Start, float | None]:
    """The start in a PoseWithCovarianceStamped, and its time if it has one."""
    if message.header.frame_id.lstrip("/") != frame.lstrip("/"):
        raise IpsError(f"its frame is {message.header.frame_id!r}, and must be {frame!r}")
    pose = to_estimate(message)
    variances = pose.cov_xx, pose.cov_yy, pose.cov_yaw
    if not math.hypot(pose.x, pose.y, pose.yaw, *variances) < 1e8 or min(variances) < 0:
        raise IpsError(
            "it needs finite values, a quaternion that is not zero, and no variance below 0"
        )
    yaw = pose.yaw if pose.cov_yaw < UNIFORM_VARIANCE else None
    sigma = math.sqrt(max(pose.cov_xx, pose.cov_yy))
    return Start(pose.x, pose.y, yaw, sigma, math.sqrt(pose.cov_yaw)), pose.t or None

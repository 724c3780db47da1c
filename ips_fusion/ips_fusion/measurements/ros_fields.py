"""Read and make the common parts of ROS messages, whether their classes are rclpy's or rosbags'."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from ips_fusion.errors import IpsError

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w

NANOSECONDS = 10**9
TAG_FRAME = "imu_link"


def seconds(stamp: Any) -> float:
    return float((stamp.sec * NANOSECONDS + stamp.nanosec) / NANOSECONDS)


def nanoseconds(t: float) -> int:
    whole = math.floor(t)
    return whole * NANOSECONDS + round((t - whole) * NANOSECONDS)


def xyz(vector: Any) -> Vector:
    return vector.x, vector.y, vector.z


def xyzw(quaternion: Any) -> Quaternion:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def yaw_of(quaternion: Quaternion) -> float:
    """NaN for a zero quaternion."""
    x, y, z, w = quaternion
    if not any(quaternion):
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def planar(pose: Any) -> Vector:
    """The x, y and yaw of a Pose."""
    return pose.position.x, pose.position.y, yaw_of(xyzw(pose.orientation))


def float32(value: float) -> float:
    return float(value) if abs(value) < 3e38 else math.nan


class Maker:
    """`find_type` gives the class for a name such as "sensor_msgs/msg/Imu"."""

    def __init__(self, find_type: Callable[[str], Any]) -> None:
        self.type = cache(find_type)

    def time(self, t: float) -> Any:
        if not abs(t) < 2**31 - 1:
            raise IpsError(f"the time {t:g} s does not fit a ROS stamp")
        sec, nanosec = divmod(nanoseconds(t), NANOSECONDS)
        return self.type("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)

    def header(self, t: float, frame: str = TAG_FRAME) -> Any:
        return self.type("std_msgs/msg/Header")(stamp=self.time(t), frame_id=frame)

    def vector(self, vector: Vector = (0, 0, 0), kind: str = "Vector3") -> Any:
        x, y, z = vector
        return self.type(f"geometry_msgs/msg/{kind}")(x=float(x), y=float(y), z=float(z))

    def quaternion(self, x: float, y: float, z: float, w: float) -> Any:
        kind = self.type("geometry_msgs/msg/Quaternion")
        return kind(x=float(x), y=float(y), z=float(z), w=float(w))

    def covariance(self, size: int, entries: Mapping[int, float]) -> Any:
        """A flat `size` by `size` matrix, zero but for the entries at these indices."""
        import numpy as np  # not at the top, where `ips --help` would wait for it

        matrix = np.zeros(size * size)
        for index, value in entries.items():
            matrix[index] = value
        return matrix

    def planar_pose(self, x: float, y: float, yaw: float, entries: Mapping[int, float]) -> Any:
        """A PoseWithCovariance."""
        half = yaw / 2 if math.isfinite(yaw) else math.nan
        return self.type("geometry_msgs/msg/PoseWithCovariance")(
            pose=self.type("geometry_msgs/msg/Pose")(
                position=self.vector((x, y, 0.0), "Point"),
                orientation=self.quaternion(0.0, 0.0, math.sin(half), math.cos(half)),
            ),
            covariance=self.covariance(6, entries),
        )

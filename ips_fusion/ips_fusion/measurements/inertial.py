"""What an IMU reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.measurements.kinds import Kind, Measurement, declare
from ips_fusion.measurements.ros_fields import (
    TAG_FRAME,
    Maker,
    Quaternion,
    Vector,
    seconds,
    xyz,
    xyzw,
)

_MICROTESLA = 1e6  # in a tesla
_NOT_REPORTED = -1  # REP 145: first in the covariance of a field that the sensor lacks


@declare(
    Kind(
        meaning="The IMU restarted, and its yaw with it.",
        file="resets.csv",
        columns="reset",
        topic="imu/reset",
        message_type="std_msgs/msg/Header",
    )
)
@dataclass(frozen=True, slots=True)
class ImuReset(Measurement):
    """The IMU restarted, so its yaw did too."""

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        return [cls(seconds(message.stamp))]

    @staticmethod
    def to_message(batch: Sequence["ImuReset"], make: Maker) -> dict[str, Any]:
        return {"stamp": make.time(batch[0].t), "frame_id": TAG_FRAME}


@declare(
    Kind(
        meaning="The magnetic field, for a site with a magnetic map.",
        file="magnetic.csv",
        columns="mx,my,mz",
        topic="imu/mag",
        message_type="sensor_msgs/msg/MagneticField",
    )
)
@dataclass(frozen=True, slots=True)
class MagneticField(Measurement):
    """One magnetometer sample, in the IMU's axes. It also serves the heading, so is always read."""

    field: Vector

    def __post_init__(self) -> None:
        _as_tuples(self, "field")

    def fault(self) -> str | None:
        return None if math.hypot(*self.field) < 1e5 else "magnetic field not finite"

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        x, y, z = (round(tesla * _MICROTESLA, 10) for tesla in xyz(message.magnetic_field))
        return [cls(seconds(message.header.stamp), (x, y, z))]

    @staticmethod
    def to_message(batch: Sequence["MagneticField"], make: Maker) -> dict[str, Any]:
        x, y, z = (part / _MICROTESLA for part in batch[0].field)
        return {
            "header": make.header(batch[0].t),
            "magnetic_field": make.vector((x, y, z)),
            "magnetic_field_covariance": make.covariance(3, {}),
        }


@declare(
    Kind(
        meaning="Acceleration, and if there is any, turn rate and orientation.",
        file="imu.csv",
        columns="ax,ay,az gx,gy,gz qx,qy,qz,qw north_referenced",
        topic="imu/data",
        message_type="sensor_msgs/msg/Imu",
    )
)
@dataclass(frozen=True, slots=True)
class Imu(Measurement):
    """One inertial sample. `accel` includes gravity, and `orientation` turns body into z-up world.

    `north_referenced` says that the world is east-north-up. Otherwise its yaw is arbitrary.
    """

    accel: Vector
    gyro: Vector | None = None
    orientation: Quaternion | None = None
    north_referenced: bool = False

    def __post_init__(self) -> None:
        _as_tuples(self, "accel", "gyro", "orientation")

    def fault(self) -> str | None:
        """A quaternion that is zero or not finite only says that there is no orientation."""
        if not math.hypot(*self.accel, *(self.gyro or ())) < 1e4:
            return "IMU value not finite"
        length = math.hypot(*(self.orientation or ()))
        if 0 < length <= 0.5 or 1.5 <= length < math.inf:
            return "quaternion not of unit length"
        return None

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        covariance = message.orientation_covariance
        has_gyro = message.angular_velocity_covariance[0] != _NOT_REPORTED
        gyro = xyz(message.angular_velocity) if has_gyro else None
        orientation = None if covariance[0] == _NOT_REPORTED else xyzw(message.orientation)
        north = orientation is not None and bool(covariance[8] < UNIFORM_VARIANCE)
        t = seconds(message.header.stamp)
        return [cls(t, xyz(message.linear_acceleration), gyro, orientation, north)]

    @staticmethod
    def to_message(batch: Sequence["Imu"], make: Maker) -> dict[str, Any]:
        (imu,) = batch
        absent, yaw = {0: _NOT_REPORTED}, {8: 0 if imu.north_referenced else UNIFORM_VARIANCE}
        return {
            "header": make.header(imu.t),
            "orientation": make.quaternion(*(imu.orientation or (0, 0, 0, 1))),
            "orientation_covariance": make.covariance(3, yaw if imu.orientation else absent),
            "angular_velocity": make.vector(imu.gyro or (0, 0, 0)),
            "angular_velocity_covariance": make.covariance(3, {} if imu.gyro else absent),
            "linear_acceleration": make.vector(imu.accel),
            "linear_acceleration_covariance": make.covariance(3, {}),
        }


def _as_tuples(measurement: Measurement, *names: str) -> None:
    """A list or an array cannot be compared as a whole, and its owner may fill it again."""
    for name in names:
        value = getattr(measurement, name)
        if value is not None and type(value) is not tuple:
            object.__setattr__(measurement, name, tuple(map(float, value)))

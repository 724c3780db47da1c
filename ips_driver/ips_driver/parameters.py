"""The nodes' parameters, each declared once with its meaning and range."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor

ANGLE = (-2 * math.pi, 2 * math.pi)
Group = TypeVar("Group", "Parameters", "BluetoothParameters")


class ParameterError(ValueError):
    """One line that names the parameter and its legal values."""


def _parameter(default: Any, meaning: str, limits: tuple[float, float] | None = None) -> Any:
    return field(default=default, metadata={"meaning": meaning, "limits": limits})


@dataclass(frozen=True)
class Parameters:
    frame_id: str = _parameter("imu_link", "The tag's frame: x forward, y left, z up.")
    mount_roll: float = _parameter(0.0, "The sensor's roll in the tag, in rad.", ANGLE)
    mount_pitch: float = _parameter(0.0, "The sensor's pitch in the tag, in rad.", ANGLE)
    mount_yaw: float = _parameter(0.0, "The sensor's yaw in the tag, in rad.", ANGLE)
    linear_acceleration_stddev: float = _parameter(0.3, "Reported noise, in m/s^2.", (1e-6, 10.0))
    angular_velocity_stddev: float = _parameter(0.05, "Reported noise, in rad/s.", (1e-6, 1.0))
    orientation_stddev: float = _parameter(
        0.06, "Reported noise of tilt, and of yaw with the compass, in rad.", (1e-6, 1.0)
    )

    @property
    def mounting(self) -> tuple[float, float, float]:
        return self.mount_roll, self.mount_pitch, self.mount_yaw


@dataclass(frozen=True)
class BluetoothParameters:
    adapter: str = _parameter("auto", "An adapter's name (hci1) or MAC; auto takes any that is on.")


def declare_parameters(node: Any, group: type[Group]) -> Group:
    """Declare them all on `node`, read-only, and return their values."""
    values: dict[str, Any] = {}
    for each in fields(group):
        # Declared loosely first, to learn what was given before rclpy can refuse it.
        loose = ParameterDescriptor(dynamic_typing=True)
        value = node.declare_parameter(each.name, each.default, loose).value
        node.undeclare_parameter(each.name)
        descriptor = ParameterDescriptor(description=each.metadata["meaning"], read_only=True)
        if limits := each.metadata["limits"]:
            low, high = limits
            value = _number(each.name, value, low, high)
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        elif not (value and isinstance(value, str)):
            raise ParameterError(f"{each.name} must be a name, not {value!r}")
        node.declare_parameter(each.name, value, descriptor, ignore_override=True)
        values[each.name] = value
    return group(**values)


def _number(name: str, value: Any, low: float, high: float) -> float:
    """Unlike rclpy's own check, this takes 0 for 0.0, and refuses NaN."""
    if type(value) not in (int, float) or not low <= value <= high:
        raise ParameterError(f"{name} must be a number from {low:.3g} to {high:.3g}, not {value!r}")
    return float(value)

"""The topics, and how to read their messages, whether rclpy or rosbags made them."""

import math
from operator import attrgetter
from typing import Any

from ips_fusion.estimates import Estimate
from ips_fusion.measurements import KINDS, Mark, Measurement
from ips_fusion.measurements.ros_fields import NANOSECONDS as NANOSECONDS
from ips_fusion.measurements.ros_fields import nanoseconds as nanoseconds
from ips_fusion.measurements.ros_fields import planar, xyz
from ips_fusion.measurements.ros_fields import seconds as seconds
from ips_fusion.measurements.ros_fields import yaw_of as yaw_of

_FLOOR_CLICK = 0.05  # metres: RViz's marks lie on the map, and say nothing of the tag's height

# The types of message that give a place, and where they hold it.
PLACES = {
    "geometry_msgs/msg/PointStamped": attrgetter("point"),
    "geometry_msgs/msg/PoseStamped": attrgetter("pose.position"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": attrgetter("pose.pose.position"),
    "geometry_msgs/msg/TransformStamped": attrgetter("transform.translation"),
    "nav_msgs/msg/Odometry": attrgetter("pose.pose.position"),
}


def topic_types() -> dict[str, str]:
    """The message type of each measurement's topic, of the marks and of the estimates."""
    return {
        **{topic: declared.kind.message_type for topic, declared in KINDS.items()},
        "clicked_point": "geometry_msgs/msg/PointStamped",
        "marked_cell": "ips_msgs/msg/Status",
        "pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
        "status": "ips_msgs/msg/Status",
    }


TOPIC_TYPES = topic_types()
MEASUREMENT_TOPICS = KINDS.keys()


def to_measurements(topic: str, message: Any) -> list[Measurement]:
    """What a message on one of `MEASUREMENT_TOPICS` holds. Values are not checked here."""
    return KINDS[topic].from_message(message)


def to_mark(message: Any) -> Mark:
    """From a PointStamped, or from a rosbags message of another type in `PLACES`."""
    t = seconds(message.header.stamp)
    if not hasattr(message, "point"):  # The height is that of a robot's base, not of its tag.
        return Mark(t, *xyz(PLACES[message.__msgtype__](message))[:2])
    x, y, z = xyz(message.point)
    return Mark(t, x, y, z if abs(z) > _FLOOR_CLICK else math.nan)


def variance_of(message: Any) -> float:
    """Along the worse axis of a place; 0 if the message gives none."""
    covariance = getattr(getattr(message, "pose", None), "covariance", None)
    return 0.0 if covariance is None else float(max(covariance[0], covariance[7]))


def to_estimate(message: Any) -> Estimate:
    """From a PoseWithCovarianceStamped, which holds no floor, cell or state."""
    xx, xy, yy, turn = (float(message.pose.covariance[index]) for index in (0, 1, 7, 35))
    x, y, yaw = planar(message.pose.pose)
    return Estimate(seconds(message.header.stamp), x, y, yaw, xx, xy, yy, turn, state="tracking")

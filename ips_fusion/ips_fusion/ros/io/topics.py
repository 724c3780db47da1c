"""The nodes' topics and services. Needs no ROS, so that the reference page can read it."""

from typing import NamedTuple

from ips_fusion.recordings.messages import TOPIC_TYPES


class Topic(NamedTuple):
    """A subscription that is not reliable hears reliable and best-effort publishers alike."""

    type: str
    meaning: str
    depth: int = 1
    reliable: bool = True
    latched: bool = False


def _sensor(name: str, meaning: str) -> tuple[str, Topic]:
    return name, Topic(TOPIC_TYPES[name], meaning, depth=500, reliable=False)


_TF = "tf2_msgs/msg/TFMessage"

SENSORS = dict(
    [
        _sensor("imu/reset", "The IMU restarted, and its yaw with it."),
        _sensor("imu/mag", "The magnetic field, for a site with a magnetic map."),
        _sensor("imu/data", "Acceleration, and if there is any, turn rate and orientation."),
        _sensor("odom", "A robot's odometry."),
        _sensor("beacons", "Signal strengths."),
    ]
)
SUBSCRIBED = {
    **SENSORS,
    "/tf": Topic(_TF, "A robot's odometry, as odom to base.", depth=500, reliable=False),
    "/tf_static": Topic(_TF, "Fixed links between odom and base.", depth=100, latched=True),
    "initialpose": Topic(TOPIC_TYPES["pose"], "Where the base is.", depth=5, reliable=False),
    "map": Topic(
        "nav_msgs/msg/OccupancyGrid",
        "The walls, for a site of one floor without a plan.",
        latched=True,
    ),
}
PUBLISHED = {
    "pose": Topic(TOPIC_TYPES["pose"], "The base's pose, with covariance.", latched=True),
    "status": Topic(TOPIC_TYPES["status"], "State, floor and cell.", latched=True),
    "particles": Topic("geometry_msgs/msg/PoseArray", "A sample of the particles.", reliable=False),
    "path": Topic("nav_msgs/msg/Path", "The recent path."),
    "markers": Topic(
        "visualization_msgs/msg/MarkerArray", "Beacons and the 95 % error ellipse.", 5
    ),
    "/tf": Topic(_TF, "Map to odom; and odom to base where there is no odometry.", depth=100),
    "/diagnostics": Topic(
        "diagnostic_msgs/msg/DiagnosticArray", "Health, dropped input and suspect beacons.", 10
    ),
}
BOARD = {
    "board/imu": Topic("ips_msgs/msg/BoardImu", "A tag's IMU samples.", 20, reliable=False),
    "board/adverts": Topic("ips_msgs/msg/BoardAdverts", "What it heard.", 20, reliable=False),
    "board/status": Topic("ips_msgs/msg/BoardStatus", "Its health.", 2, reliable=False),
}
SERVICES = {
    "reinitialize_global_localization": "Forget the pose, and search the whole site.",
    "request_nomotion_update": "Publish the pose again. It is updated at rest in any case.",
}

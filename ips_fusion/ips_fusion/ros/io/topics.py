"""The nodes' topics and services. Needs no ROS, so that the reference page can read it."""

from typing import NamedTuple

from ips_fusion.measurements import KINDS
from ips_fusion.recordings.frame_tree import TF_TYPE
from ips_fusion.recordings.messages import TOPIC_TYPES


class Topic(NamedTuple):
    """A subscription that is not reliable hears reliable and best-effort publishers alike."""

    type: str
    meaning: str
    depth: int = 1
    reliable: bool = True
    latched: bool = False


class Service(NamedTuple):
    type: str
    meaning: str


SENSORS = {
    name: Topic(declared.kind.message_type, declared.kind.meaning, depth=500, reliable=False)
    for name, declared in KINDS.items()
}
TRANSFORMS = ("/tf", "/tf_static")
SUBSCRIBED = {
    **SENSORS,
    "/tf": Topic(TF_TYPE, "A robot's odometry, as odom to base.", depth=500, reliable=False),
    "/tf_static": Topic(TF_TYPE, "Fixed links between odom and base.", depth=100, latched=True),
    "initialpose": Topic(TOPIC_TYPES["pose"], "Where the base is.", depth=5, reliable=False),
    "map": Topic(
        "nav_msgs/msg/OccupancyGrid",
        "The walls, for a site of one floor whose plan is missing or given as `map`.",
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
    "/tf": Topic(TF_TYPE, "Map to odom; and odom to base where there is no odometry.", depth=100),
    "/diagnostics": Topic(
        "diagnostic_msgs/msg/DiagnosticArray", "Health, dropped input and suspect beacons.", 10
    ),
}
BOARD = {
    "board/imu": Topic("ips_msgs/msg/BoardImu", "A tag's IMU samples.", 20, reliable=False),
    "board/adverts": Topic("ips_msgs/msg/BoardAdverts", "What it heard.", 20, reliable=False),
    "board/status": Topic("ips_msgs/msg/BoardStatus", "Its health.", 2, reliable=False),
    "board/info": Topic("ips_msgs/msg/BoardInfo", "Version, restart, battery.", 2, reliable=False),
}
SERVICES = {
    "reinitialize_global_localization": Service(
        "std_srvs/srv/Empty", "Forget the pose, and search the whole site."
    ),
    "request_nomotion_update": Service(
        "std_srvs/srv/Empty", "Publish the pose again. It is updated at rest in any case."
    ),
    "set_initial_pose": Service("nav2_msgs/srv/SetInitialPose", "The same as `initialpose`."),
    "map_server/map": Service("nav_msgs/srv/GetMap", "The map that is being served."),
    "map_server/load_map": Service("nav2_msgs/srv/LoadMap", "Serve another map."),
}
NAV2_PUBLISHED = {
    "particle_cloud": Topic("nav2_msgs/msg/ParticleCloud", "`particles`, for Nav2.", reliable=False)
}

"""The nodes' own parameters. Those of the tracker are in `ips_fusion.settings`."""

import math
from dataclasses import dataclass

from ips_fusion.declarations import check_all, setting
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Start

ON_EARTH = (-1e7, 1e7)
TURN = (-math.tau, math.tau)
SITE = "The site's folder or YAML. With no `map` or `beacons` either, the bundled demo site."
MAP = "A map's YAML file, in place of the site's plan."
BEACONS = "A beacon list, in place of the site's. With `map` it is enough to make a site."
AUTOSTART = "Configure and activate at once, with no lifecycle manager."


@dataclass(frozen=True, kw_only=True)
class SiteSettings:
    """What every node takes."""

    site: str = setting("", SITE)
    map: str = setting("", MAP)
    beacons: str = setting("", BEACONS)
    global_frame_id: str = setting("map", "The frame of the site, and of the pose.")

    def __post_init__(self) -> None:
        check_all(self)


@dataclass(frozen=True, kw_only=True)
class FrameSettings(SiteSettings):
    odom_frame_id: str = setting("odom", "The continuous frame.")
    base_frame_id: str = setting("base_footprint", "The frame whose pose is estimated.")
    tf_broadcast: bool = setting(True, "Whether to publish on /tf.", live=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        frames = self.global_frame_id, self.odom_frame_id, self.base_frame_id
        if len({frame.lstrip("/") for frame in frames} - {""}) < len(frames):
            raise IpsError(f"the global, odom and base frames need three names, not {frames}")


@dataclass(frozen=True, kw_only=True)
class NodeSettings(FrameSettings):
    """Of the fusion node."""

    autostart: bool = setting(True, AUTOSTART)
    odometry_source: str = setting(
        "auto",
        "Where odometry comes from. `auto` uses the `odom` topic until /tf brings it.",
        choices=("auto", "tf", "topic"),
    )
    transform_tolerance: float = setting(
        1.0,
        "How far ahead a robot's map to odom transform is stamped.",
        unit="s",
        limits=(0, 60),
        live=True,
    )
    set_initial_pose: bool = setting(False, "Start from `initial_pose` instead of searching.")
    initial_pose_x: float = setting(0.0, "The base's first x.", unit="m", limits=ON_EARTH)
    initial_pose_y: float = setting(0.0, "The base's first y.", unit="m", limits=ON_EARTH)
    initial_pose_yaw: float = setting(0.0, "The base's first yaw.", unit="rad", limits=TURN)
    always_reset_initial_pose: bool = setting(
        False, "Forget the last pose at every configure, instead of going on from it."
    )
    initialize_at_saved_pose: bool = setting(
        False, "Keep the pose in a file, and start from it unless `set_initial_pose` is on."
    )
    saved_pose_filepath: str = setting("", "That file. Empty means `$ROS_HOME/ips/NODE.json`.")
    save_pose_rate: float = setting(
        0.5,
        "How often that file is written. At 0 or less, only on clean-up and exit.",
        unit="Hz",
        limits=(-100, 100),
        live=True,
    )

    @property
    def start(self) -> Start | None:
        pose = self.initial_pose_x, self.initial_pose_y, self.initial_pose_yaw
        return Start(*pose) if self.set_initial_pose else None


@dataclass(frozen=True, kw_only=True)
class FleetSettings(FrameSettings):
    """Of the fleet node. A tag's namespace goes before its odom and base frames."""

    shares: int = setting(1, "How many fleet nodes divide the tags.", limits=(1, 1000))
    share: int = setting(0, "Which of those shares this node serves, from 0.", limits=(0, 999))
    max_tags: int = setting(200, "Most tags to serve at once.", limits=(1, 10_000), live=True)
    mount_roll: float = setting(0.0, "The sensor's roll in each tag.", unit="rad", limits=TURN)
    mount_pitch: float = setting(0.0, "The sensor's pitch in each tag.", unit="rad", limits=TURN)
    mount_yaw: float = setting(0.0, "The sensor's yaw in each tag.", unit="rad", limits=TURN)
    forget_after: float = setting(
        30.0,
        "How long a tag is kept once its board has left the graph.",
        unit="s",
        limits=(0, 86_400),
        live=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.share >= self.shares:
            raise IpsError(f"share ({self.share}) must be below shares ({self.shares})")


@dataclass(frozen=True, kw_only=True)
class MapServerSettings(SiteSettings):
    autostart: bool = setting(True, AUTOSTART)
    yaml_filename: str = setting("", "Nav2's name for `map`. Unused if the site has a plan.")


@dataclass(frozen=True, kw_only=True)
class BeaconSimulatorSettings(SiteSettings):
    truth_topic: str = setting(
        "ground_truth",
        "The robot's true pose: Odometry, PoseStamped, PoseWithCovarianceStamped or TFMessage.",
    )
    truth_frame_id: str = setting("world", "In a TFMessage, the frame that the true pose is in.")
    base_frame_id: str = setting("base_footprint", "In a TFMessage, the robot's frame.")
    origin_x: float = setting(0.0, "The x of the truth's origin.", unit="m", limits=ON_EARTH)
    origin_y: float = setting(0.0, "The y of the truth's origin.", unit="m", limits=ON_EARTH)
    origin_yaw: float = setting(0.0, "The yaw of the truth's axes.", unit="rad", limits=TURN)
    floor: str = setting("", "The floor that the robot is on. Empty means the first.")
    radio: str = setting("ble", "`uwb` gives `ranges`.", choices=("ble", "wifi", "uwb"))
    tag_x: float = setting(0.0, "The tag's place ahead of the base.", unit="m", limits=(-10, 10))
    tag_y: float = setting(0.0, "The tag's place left of the base.", unit="m", limits=(-10, 10))
    tag_height: float = setting(1.2, "The tag's height.", unit="m", limits=(0, 100))
    seed: int = setting(0, "Seed of the noise.", limits=(0, 2**31 - 1))

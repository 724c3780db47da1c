"""The tree of frames on /tf, in the plane. Messages may be rclpy's or rosbags'."""

import math
from collections.abc import Iterator
from typing import Any

from ips_fusion.angles import wrap
from ips_fusion.estimates import Pose
from ips_fusion.measurements.ros_fields import xyzw, yaw_of

TF_TYPE = "tf2_msgs/msg/TFMessage"
MOST_FRAMES = 2000
LONGEST_CHAIN = 16


def compose(outer: Pose, inner: Pose) -> Pose:
    cos, sin = math.cos(outer.yaw), math.sin(outer.yaw)
    x, y = outer.x + cos * inner.x - sin * inner.y, outer.y + sin * inner.x + cos * inner.y
    return Pose(x, y, wrap(outer.yaw + inner.yaw))


def child_of(link: Any) -> str:
    return str(link.child_frame_id.lstrip("/"))


class FrameTree:
    """The newest link to each frame. Links are taken to be level."""

    def __init__(self) -> None:
        self.links: dict[str, tuple[str, Any]] = {}  # by child: its parent and transform

    def remember(self, message: Any) -> None:
        for link in message.transforms:
            self.add(link)

    def add(self, link: Any) -> None:
        child = child_of(link)
        if child in self.links or len(self.links) < MOST_FRAMES:
            self.links[child] = link.header.frame_id.lstrip("/"), link.transform

    def lineage(self, frame: str) -> Iterator[str]:
        """The frame, its parent, and so on to the root."""
        for _ in range(LONGEST_CHAIN):
            yield frame
            if frame not in self.links:
                return
            frame = self.links[frame][0]

    def pose_in(self, ancestor: str, frame: str) -> Pose | None:
        pose = Pose()
        for each in self.lineage(frame):
            if each == ancestor:
                return pose
            if each in self.links:
                pose = compose(_pose(self.links[each][1]), pose)
        return None


def _pose(transform: Any) -> Pose:
    return Pose(transform.translation.x, transform.translation.y, yaw_of(xyzw(transform.rotation)))

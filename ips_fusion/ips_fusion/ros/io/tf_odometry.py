"""Read a robot's odometry from /tf."""

from collections import deque
from typing import Any

from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry
from ips_fusion.recordings.messages import seconds
from ips_fusion.ros.io.frames import compose, read_pose

MOST_FRAMES = 2000
LONGEST_CHAIN = 16


class TfOdometry:
    """The base may hang any number of level links below the one that odometry moves."""

    def __init__(self, odom_frame: str, base_frame: str) -> None:
        self._odom, self._base = odom_frame.lstrip("/"), base_frame.lstrip("/")
        self._links: dict[str, tuple[str, Any]] = {}
        self._own: deque[tuple[int, int]] = deque(maxlen=1000)

    def ignore(self, stamp: Any) -> None:
        """This node sent odom to base with this stamp, and will hear it back."""
        self._own.append((stamp.sec, stamp.nanosec))

    def remember(self, message: Any) -> None:
        for link in message.transforms:
            child = link.child_frame_id.lstrip("/")
            if child in self._links or len(self._links) < MOST_FRAMES:
                self._links[child] = link.header.frame_id.lstrip("/"), link.transform

    def read(self, message: Any) -> list[Odometry]:
        self.remember(message)
        found: list[Odometry] = []
        for link in message.transforms:
            if link.header.frame_id.lstrip("/") != self._odom:
                continue
            stamp = link.header.stamp
            if (stamp.sec, stamp.nanosec) in reversed(self._own):
                continue
            if base := self._base_in(link.child_frame_id.lstrip("/")):
                pose = compose(_pose(link.transform), base)
                found.append(Odometry(seconds(stamp), pose.x, pose.y, pose.yaw))
        return found

    def _base_in(self, ancestor: str) -> Pose | None:
        frame, pose = self._base, Pose()
        for _ in range(LONGEST_CHAIN):
            if frame == ancestor:
                return pose
            if frame not in self._links:
                break
            frame, transform = self._links[frame]
            pose = compose(_pose(transform), pose)
        return None


def _pose(transform: Any) -> Pose:
    return read_pose(transform.translation, transform.rotation)

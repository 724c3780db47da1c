"""Read a robot's odometry from /tf."""

from collections import deque
from typing import Any

from ips_fusion.measurements import Odometry
from ips_fusion.recordings.frame_tree import FrameTree, child_of
from ips_fusion.recordings.messages import seconds


class TfOdometry(FrameTree):
    """The base may hang any number of level links below the one that odometry moves."""

    def __init__(self, odom_frame: str, base_frame: str) -> None:
        super().__init__()
        self._odom, self._base = odom_frame.lstrip("/"), base_frame.lstrip("/")
        self._own: deque[tuple[int, int]] = deque(maxlen=1000)

    def ignore(self, stamp: Any) -> None:
        """This node sent odom to base with this stamp, and will hear it back."""
        self._own.append((stamp.sec, stamp.nanosec))

    def read(self, message: Any) -> list[Odometry]:
        self.remember(message)
        found: list[Odometry] = []
        for link in message.transforms:
            if link.header.frame_id.lstrip("/") != self._odom:
                continue
            stamp = link.header.stamp
            if (stamp.sec, stamp.nanosec) in reversed(self._own):
                continue
            self.add(link)  # one message may hold it for several stamps
            moves_base = child_of(link) in self.lineage(self._base)
            if moves_base and (pose := self.pose_in(self._odom, self._base)):
                found.append(Odometry(seconds(stamp), pose.x, pose.y, pose.yaw))
        return found

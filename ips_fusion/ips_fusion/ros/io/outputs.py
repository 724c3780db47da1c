"""Publish one tag's pose and status, and work out its transforms."""

from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped

from ips_fusion.estimates import Estimate, Pose
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.frames import compose, inverse, write_pose, write_stamp
from ips_msgs.msg import Status

MOST_AT_ONCE = 20  # rows of a backlog that are worth sending


class Outputs:
    """Each message is made once and then filled in: making one costs more than sending it."""

    def __init__(self, endpoints: Endpoints, world: str, odom: str, base: str) -> None:
        self._poses, self._statuses = endpoints.publisher("pose"), endpoints.publisher("status")
        self._pose = PoseWithCovarianceStamped()
        self._pose.header.frame_id = world.lstrip("/")
        self._status = Status(header=self._pose.header)
        self._map_to_odom, self._odom_to_base = _link(world, odom), _link(odom, base)

    def publish(self, row: Estimate, informed: bool) -> None:
        """A pose that rests on nothing would only mislead, so then the status goes alone."""
        write_stamp(self._pose.header, row.t)
        if informed:
            pose, covariance = self._pose.pose.pose, self._pose.pose.covariance
            write_pose(pose.position, pose.orientation, row.x, row.y, row.yaw)
            covariance[0], covariance[7], covariance[35] = row.cov_xx, row.cov_yy, row.cov_yaw
            covariance[1] = covariance[6] = row.cov_xy
            self._poses.publish(self._pose)
        status = self._status
        status.state, status.floor, status.cell = row.state, row.floor, row.cell
        self._statuses.publish(status)

    def map_to_odom(self, row: Estimate, tolerance: float = 0.0) -> Any:
        """Map to base, times the inverse of odom to base at the same instant."""
        pose = compose(Pose(row.x, row.y, row.yaw), inverse(row.odom))
        return _filled(self._map_to_odom, row.t + tolerance, pose)

    def odom_to_base(self, row: Estimate) -> Any:
        """From dead reckoning, for a tag without odometry."""
        return _filled(self._odom_to_base, row.t, row.odom)


def _link(parent: str, child: str) -> Any:
    link = TransformStamped(child_frame_id=child.lstrip("/"))
    link.header.frame_id = parent.lstrip("/")
    return link


def _filled(link: Any, t: float, pose: Pose) -> Any:
    write_stamp(link.header, t)
    write_pose(link.transform.translation, link.transform.rotation, pose.x, pose.y, pose.yaw)
    return link

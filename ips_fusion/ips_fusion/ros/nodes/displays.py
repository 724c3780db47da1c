"""What RViz shows: particles, path, beacons and error ellipse. Made only while someone looks."""

import math
from collections import deque
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ips_fusion.chi_squared import CHI_SQUARED_95
from ips_fusion.estimates import Estimate
from ips_fusion.models.floor import floor_model
from ips_fusion.ros.io.endpoints import Endpoints, installed_type, make, message_type
from ips_fusion.ros.io.frames import write_pose
from ips_fusion.ros.io.topics import NAV2_PUBLISHED
from ips_fusion.ros.nodes.live_tracker import LiveTracker

PARTICLES = 300
PATH_POINTS, PATH_SPACING = 300, 0.3  # and m
MOST_LABELS = 200
BEACONS_EVERY = 10  # updates
BLUE = (0.1, 0.4, 0.9)
STATE_COLOURS = {
    "tracking": (0.1, 0.7, 0.3),
    "searching": (0.95, 0.65, 0.1),
    "lost": (0.9, 0.2, 0.2),
}


class Displays:
    def __init__(self, endpoints: Endpoints, frame: str) -> None:
        self._frame = frame.lstrip("/")
        self._particles = endpoints.publisher("particles")
        cloud = NAV2_PUBLISHED["particle_cloud"]
        self._cloud = installed_type(cloud.type) and endpoints.publisher("particle_cloud", cloud)
        self._path = endpoints.publisher("path")
        self._markers = endpoints.publisher("markers")
        self._path_poses: deque[Any] = deque(maxlen=PATH_POINTS)
        self._path_end: Estimate | None = None
        self._updates = 0

    def show(self, live: LiveTracker) -> None:
        row = live.tracker.estimate if live.tracker.informed else None
        if self._markers.get_subscription_count():
            due = self._updates % BEACONS_EVERY == 0
            self._updates += 1
            markers = (self._beacons(live) if due else []) + ([self._ellipse(row)] if row else [])
            self._markers.publish(MarkerArray(markers=markers))
        if row is None:
            return
        if self._extend_path(row) and self._path.get_subscription_count():
            self._path.publish(
                Path(header=self._path_poses[-1].header, poses=list(self._path_poses))
            )
        self._show_particles(live, row.t)

    def _show_particles(self, live: LiveTracker, t: float) -> None:
        plain = self._particles.get_subscription_count()
        for_nav2 = self._cloud and self._cloud.get_subscription_count()
        if not (plain or for_nav2):
            return
        header = make.header(t, self._frame)
        poses = [_pose(*each) for each in live.tracker.particles(PARTICLES).tolist()]
        if plain:
            self._particles.publish(PoseArray(header=header, poses=poses))
        if for_nav2:  # The sample is drawn by weight, so its own weights are equal.
            particle = message_type("nav2_msgs/msg/Particle")
            particles = [particle(pose=pose, weight=1 / len(poses)) for pose in poses]
            self._cloud.publish(self._cloud.msg_type(header=header, particles=particles))

    def _extend_path(self, row: Estimate) -> bool:
        end = self._path_end
        if end and (row.t < end.t or row.floor != end.floor):
            self._path_poses.clear()
        elif end and math.hypot(row.x - end.x, row.y - end.y) < PATH_SPACING:
            return False
        if row.state != "tracking":
            return False
        header = make.header(row.t, self._frame)
        self._path_poses.append(PoseStamped(header=header, pose=_pose(row.x, row.y, row.yaw)))
        self._path_end = row
        return True

    def _ellipse(self, row: Estimate) -> Any:
        middle, half = (row.cov_xx + row.cov_yy) / 2, (row.cov_xx - row.cov_yy) / 2
        spread = math.hypot(half, row.cov_xy)
        long, short = (
            2 * math.sqrt(CHI_SQUARED_95 * max(middle + s, 0)) for s in (spread, -spread)
        )
        marker = self._marker("error", Marker.CYLINDER, STATE_COLOURS[row.state], alpha=0.35)
        marker.pose = _pose(row.x, row.y, math.atan2(row.cov_xy, half) / 2)
        marker.scale = Vector3(x=long, y=short, z=0.02)
        return marker

    def _beacons(self, live: LiveTracker) -> list[Any]:
        row = live.tracker.estimate
        floor = live.site.floor(row.floor if row else None)
        radio = floor_model(floor, live.settings).radio
        places = zip(radio.positions.tolist(), radio.sources, strict=True)
        dots = self._marker("beacons", Marker.SPHERE_LIST, BLUE)
        dots.points = [Point(x=x, y=y) for (x, y, _), source in places if source == "ble"]
        markers = [Marker(header=dots.header, action=Marker.DELETEALL), dots]
        for number, beacon in enumerate(floor.beacons[:MOST_LABELS]):
            label = self._marker("names", Marker.TEXT_VIEW_FACING, BLUE)
            label.id, label.text, label.pose = number, beacon.id, _pose(beacon.x, beacon.y + 0.4, 0)
            markers.append(label)
        return markers

    def _marker(self, group: str, kind: int, colour: tuple[float, ...], alpha: float = 1.0) -> Any:
        red, green, blue = colour
        return Marker(
            header=make.header(0.0, self._frame),
            ns=group,
            type=kind,
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
            scale=Vector3(x=0.3, y=0.3, z=0.3),
        )


def _pose(x: float, y: float, yaw: float) -> Any:
    pose = Pose()
    write_pose(pose.position, pose.orientation, x, y, yaw)
    return pose

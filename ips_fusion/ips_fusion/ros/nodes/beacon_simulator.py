"""Make up what a tag would hear on a simulated robot, from its true pose."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.node import Node

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Range, Rssi
from ips_fusion.measurements.ros_fields import planar, seconds
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.frames import compose
from ips_fusion.ros.io.tf_odometry import TfOdometry
from ips_fusion.ros.io.topics import SUBSCRIBED, Topic
from ips_fusion.ros.runtime.node_settings import BeaconSimulatorSettings
from ips_fusion.ros.runtime.parameters import Parameters
from ips_fusion.ros.runtime.sites import read_site
from ips_fusion.ros.runtime.spinning import every, now
from ips_fusion.simulation import ranging
from ips_fusion.simulation.options import SCAN_RATES, Options
from ips_fusion.simulation.receiver import TAG_HEIGHT, Receiver
from ips_fusion.simulation.trips import Trip

TF = SUBSCRIBED["/tf"].type
TRUTH_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    TF,
)
RATES = {"uwb": ranging.RATE, **{str(radio): rate for radio, rate in SCAN_RATES.items()}}
WARN_AFTER = 5  # s without a true pose


class BeaconSimulator(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("beacon_simulator", **options)
        own = self._settings = Parameters(self, (BeaconSimulatorSettings,))[BeaconSimulatorSettings]
        self._radio, self._period = _radio(own), 1 / RATES[own.radio]
        self._endpoints = Endpoints(self)
        topic = (Range if own.radio == "uwb" else Rssi).kind.topic
        self._scans = self._endpoints.publisher(topic, SUBSCRIBED[topic]._replace(reliable=True))
        self._tf = TfOdometry(own.truth_frame_id, own.base_frame_id)
        self._subscribed = False
        self._scan_number: int | None = None
        self._waited = 0
        self._timer = every(self, 1.0, self._await_truth)
        self.get_logger().info(f"`{topic}` is simulated, from the pose on {own.truth_topic}")

    def _await_truth(self) -> None:
        """The topic's type is known only once it has a publisher."""
        own = self._settings
        if self._scan_number is not None:
            self._timer.cancel()
            return
        topic = self.resolve_topic_name(own.truth_topic)
        for publisher in self.get_publishers_info_by_topic(topic):
            if publisher.topic_type in TRUTH_TYPES and not self._subscribed:
                self._subscribe(publisher.topic_type)
        self._waited += 1
        if self._waited == WARN_AFTER:
            self.get_logger().warning(
                f"no true pose yet on {topic}: truth_topic must carry {', '.join(TRUTH_TYPES[:-1])}"
                f" or transforms from {own.truth_frame_id} to {own.base_frame_id}"
            )

    def _subscribe(self, kind: str) -> None:
        self._subscribed = True
        receive = self._on_transforms if kind == TF else self._on_pose
        topic = Topic(kind, "", depth=100, reliable=False)
        self._endpoints.subscription(self._settings.truth_topic, receive, topic)
        if kind == TF:
            self._endpoints.subscription("/tf_static", self._tf.remember)

    def _on_pose(self, message: Any) -> None:
        pose = getattr(message.pose, "pose", message.pose)
        self._scan(seconds(message.header.stamp), Pose(*planar(pose)))

    def _on_transforms(self, message: Any) -> None:
        for each in self._tf.read(message):
            self._scan(each.t, Pose(each.x, each.y, each.yaw))

    def _scan(self, t: float, truth: Pose) -> None:
        """A whole scan is taken at one pose and bears its stamp, so it is never late."""
        own, t = self._settings, t or now(self)  # Gazebo's lists of poses come without stamps.
        number = math.floor(t / self._period)
        if number == self._scan_number or not math.isfinite(truth.x + truth.y + truth.yaw):
            return
        self._scan_number = number
        base = compose(Pose(own.origin_x, own.origin_y, own.origin_yaw), truth)
        columns = (np.full(2, each) for each in (complex(base.x, base.y), base.yaw, 0.0, 0.0))
        if readings := self._radio.sense(Trip(np.array([0.0, self._period]), *columns)):
            self._scans.publish(make.scan([replace(each, t=t) for each in readings]))


def _radio(own: BeaconSimulatorSettings) -> Receiver | ranging.Ranger:
    floor = read_site(own).floor(own.floor)
    if not floor.beacons:
        raise IpsError("no beacons to simulate: give `beacons`, or a site that lists some")
    lift = TAG_HEIGHT - own.tag_height  # The radios' tag is at a fixed height, so move the beacons.
    beacons = (each if each.z is None else replace(each, z=each.z + lift) for each in floor.beacons)
    options = Options(radio=own.radio, tag_x=own.tag_x, tag_y=own.tag_y)
    kind = ranging.Ranger if own.radio == "uwb" else Receiver
    return kind(replace(floor, beacons=tuple(beacons)), options, np.random.default_rng(own.seed))

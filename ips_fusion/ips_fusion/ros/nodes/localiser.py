"""The work of a configured fusion node: topics in, one tracker, topics out."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Measurement
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.frames import read_initial_pose
from ips_fusion.ros.io.maps import same_plan, to_plan
from ips_fusion.ros.io.outputs import MOST_AT_ONCE, Outputs
from ips_fusion.ros.io.sensors import Sensors
from ips_fusion.ros.nodes import diagnostics
from ips_fusion.ros.nodes.displays import Displays
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.nodes.loading import prepare
from ips_fusion.ros.runtime.node_settings import NodeSettings
from ips_fusion.ros.runtime.spinning import now
from ips_fusion.site.model import Site

WHEELED = ("differential", "omnidirectional")
TICKS_A_DISPLAY = 2


class Localiser:
    """It takes an initial pose and a map at any time, but reads sensors only while active."""

    def __init__(self, node: Node, live: LiveTracker, settings: NodeSettings) -> None:
        self.live, self.settings = live, settings
        self._node = node
        self._endpoints, self._sensor_endpoints = Endpoints(node), Endpoints(node)
        self._sensors: Sensors | None = None
        frames = settings.global_frame_id, settings.odom_frame_id, settings.base_frame_id
        self._outputs = Outputs(self._endpoints, *frames)
        self._displays = Displays(self._endpoints, settings.global_frame_id)
        self._tf, self._transforms = self._endpoints.publisher("/tf"), TFMessage()
        self._refused: dict[str, str] = {}
        self._new_site: Future[Site] | None = None
        self._ticks = 0
        if len(live.site.floors) == 1 and (settings.map or live.site.floor().plan is None):
            self._endpoints.subscription("map", live.faults.guard(self._on_map))

    def activate(self) -> None:
        endpoints, faults = self._sensor_endpoints, self.live.faults
        self._sensors = Sensors(self._node, endpoints, self.settings, faults, self._feed)

    def deactivate(self) -> None:
        self._sensor_endpoints.close()
        self._sensors = None

    def close(self) -> None:
        self.deactivate()
        self._endpoints.close()

    def tick(self) -> None:
        if self._new_site and self._new_site.done():
            self._adopt(self._new_site)
        if self._sensors:
            self._publish(self.live.tick(now(self._node)))
            self._ticks += 1
            if self._ticks % TICKS_A_DISPLAY == 0:
                self._displays.show(self.live)

    def repeat(self) -> None:
        if row := self.live.tracker.estimate:
            self._publish([row])

    def set_pose(self, message: Any) -> None:
        try:
            self.live.restart(*read_initial_pose(message, self.settings.global_frame_id))
            self._refused.pop("initial pose", None)
        except IpsError as fault:
            self._refuse("initial pose", fault)

    def report(self, warnings: Iterable[str]) -> diagnostics.Report:
        """Only while active."""
        assert self._sensors
        warnings = [*warnings, *self._refused.values()]
        if self._is_robot() and self._sensors.odometry_since == math.inf:
            frames = f"{self.settings.odom_frame_id} to {self.settings.base_frame_id}"
            warnings.append(f"no odometry yet, on the odom topic or from {frames} on /tf")
        return diagnostics.tracking_report(self.live, self._sensors.reader, warnings)

    def _feed(self, measurements: Iterable[Measurement]) -> None:
        if rows := self.live.feed(measurements):
            self._publish(rows)

    def _publish(self, rows: Sequence[Estimate]) -> None:
        if self._sensors is None:
            return
        informed = self.live.tracker.informed
        for row in rows[-MOST_AT_ONCE:]:
            self._outputs.publish(row, informed)
            if self.settings.tf_broadcast and (links := self._links(row, informed, self._sensors)):
                self._transforms.transforms = links
                self._tf.publish(self._transforms)

    def _links(self, row: Estimate, informed: bool, sensors: Sensors) -> list[Any]:
        if self._is_robot() or sensors.odometry_since < math.inf:
            known = informed and row.t >= sensors.odometry_since
            return (
                [self._outputs.map_to_odom(row, self.settings.transform_tolerance)] if known else []
            )
        # Both links are ours, so they need no tolerance, and agree with the pose at every stamp.
        odom_to_base = self._outputs.odom_to_base(row)
        sensors.tf.ignore(odom_to_base.header.stamp)
        return [self._outputs.map_to_odom(row), odom_to_base] if informed else [odom_to_base]

    def _is_robot(self) -> bool:
        return self.live.settings.carrier in WHEELED

    def _on_map(self, grid: Any) -> None:
        try:
            plan = to_plan(grid)
        except IpsError as fault:
            self._refuse("map", fault)
            return
        floor = self.live.site.floor()
        if same_plan(floor.plan, plan):
            self._new_site = None
            self._refused.pop("map", None)
        else:
            site = Site((replace(floor, plan=plan),))
            self._new_site = prepare(lambda: site, self.live.settings)

    def _adopt(self, site: "Future[Site]") -> None:
        self._new_site = None
        try:
            self.live.move_to(site.result())
        except IpsError as fault:
            self._refuse("map", fault)
        else:
            self._refused.pop("map", None)
            self._node.get_logger().info("using the walls on the map topic")

    def _refuse(self, what: str, fault: IpsError) -> None:
        reason = f"{what} refused: {fault}"
        if self._refused.get(what) != reason:
            self._node.get_logger().warning(reason)
        self._refused[what] = reason

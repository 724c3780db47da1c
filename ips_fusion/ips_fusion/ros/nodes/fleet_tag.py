"""One tag of a fleet: its board's batches go straight to its tracker, with no driver node."""

import heapq
import math
import time
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

from rclpy.node import Node

from ips_driver.translator import Translator
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate
from ips_fusion.measurements import KINDS, Imu, ImuReset, Measurement, Rssi
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.frames import read_initial_pose
from ips_fusion.ros.io.outputs import Outputs
from ips_fusion.ros.io.reader import Reader
from ips_fusion.ros.io.sensors import read_sensor
from ips_fusion.ros.io.topics import BOARD, SENSORS
from ips_fusion.ros.nodes.diagnostics import Report, tracking_report
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.runtime.node_settings import FleetSettings
from ips_fusion.ros.runtime.rclpy_internals import take

BATCHES_A_SLICE = 4  # of each topic, so that a time slice is short whatever the board sends
MESSAGES_A_SLICE = 16  # of each topic beside the board's, which come one measurement at a time
HOUSEKEEPING_PERIOD = 0.1  # s
SAMPLE_WAIT = 0.08  # s, a little over the time between a board's batches
# Motion and RSSI come from the board. Every other source has its usual topic.
OTHER_SOURCES = [name for name, each in KINDS.items() if each.kind.sources and each is not Rssi]


class FleetTag:
    """`node` must belong to no executor: the tag takes its own messages, when it is scheduled."""

    def __init__(
        self, node: Node, namespace: str, live: LiveTracker, settings: FleetSettings
    ) -> None:
        self.namespace, self.live = namespace, live
        self._translator = Translator(
            (settings.mount_roll, settings.mount_pitch, settings.mount_yaw)
        )
        self._world = settings.global_frame_id
        self._endpoints = endpoints = Endpoints(node, namespace)
        self._reader = Reader(node, endpoints)
        for name, topic in BOARD.items():
            self._reader.subscribe(name, topic)
        for name in OTHER_SOURCES:
            self._reader.subscribe(name, SENSORS[name])
        self.has_board = False
        self._initial_poses = endpoints.subscription("initialpose")
        own_frames = (
            f"{namespace}/{each}" for each in (settings.odom_frame_id, settings.base_frame_id)
        )
        self._outputs = Outputs(endpoints, self._world, *own_frames)
        self._refused: list[str] = []
        self._sampled_at = self._housekeeping_at = -math.inf

    def serve(self, clock: Callable[[], float]) -> list[Any]:
        """Run for one time slice. Gives the newest transforms, for the fleet to send together."""
        rows, moment = [], time.monotonic()
        batches = self._batches("board/imu", BATCHES_A_SLICE)
        if batches:
            self._sampled_at = moment
        # While samples come, only they move the time on, so the other topics wait for them.
        if batches or moment - self._sampled_at > SAMPLE_WAIT:
            measurements = self._measurements(batches, clock())
            rows = self.live.feed(measurements) if measurements else []
        if moment - self._housekeeping_at >= HOUSEKEEPING_PERIOD:
            self._housekeeping_at = moment
            rows += self._housekeeping(clock())
        if not rows:
            return []
        row, informed = rows[-1], self.live.tracker.informed
        self._outputs.publish(row, informed)
        odom_to_base = self._outputs.odom_to_base(row)
        return [self._outputs.map_to_odom(row), odom_to_base] if informed else [odom_to_base]

    def reports(self, now: float) -> list[tuple[str, str, Report]]:
        board = {"board": Report(*self._translator.health.report(now))} if self.has_board else {}
        reports = {**board, "tracking": tracking_report(self.live, self._reader, self._refused)}
        return [(self.namespace, name, report) for name, report in reports.items()]

    def close(self) -> None:
        self._endpoints.close()

    def _batches(self, topic: str, limit: int) -> list[Any]:
        return self._reader.take(topic, limit, lambda batch: [batch])

    def _measurements(self, batches: list[Any], now: float) -> list[Measurement]:
        inertial: list[Measurement] = []
        for batch in batches:
            reset_at, samples = self._translator.imu(batch, now)
            if reset_at is not None:
                inertial.append(ImuReset(reset_at))
            inertial += [Imu(*sample) for sample in samples]
        # Adverts come in fewer batches, so in a backlog they would run ahead of the samples.
        behind = len(batches) == BATCHES_A_SLICE
        heard: list[Measurement] = [
            Rssi(each.t, each.address, each.rssi, alias=each.id)
            for batch in self._batches("board/adverts", 1 if behind else BATCHES_A_SLICE)
            for each in self._translator.adverts(batch, now)
        ]
        for name in OTHER_SOURCES:
            read = partial(read_sensor, name, self._world)
            heard += self._reader.take(name, 1 if behind else MESSAGES_A_SLICE, read)
        heard.sort(key=attrgetter("t"))
        return list(heapq.merge(inertial, heard, key=attrgetter("t"))) if heard else inertial

    def _housekeeping(self, now: float) -> list[Estimate]:
        for status in self._batches("board/status", BATCHES_A_SLICE):
            self._translator.status(status, now)
        for info in self._batches("board/info", BATCHES_A_SLICE):
            self._translator.info(info, now)
        for message in take(self._initial_poses, BATCHES_A_SLICE)[-1:]:
            try:
                self.live.restart(*read_initial_pose(message, self._world))
                self._refused = []
            except IpsError as fault:
                self._refused = [f"initial pose refused: {fault}"]
        return self.live.tick(now)

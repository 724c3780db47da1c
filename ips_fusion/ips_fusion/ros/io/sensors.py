"""Turn the sensor topics into measurements."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from rclpy.node import Node

from ips_fusion.errors import IpsError
from ips_fusion.measurements import KINDS, Measurement
from ips_fusion.recordings.messages import to_measurements
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.reader import Reader
from ips_fusion.ros.io.tf_odometry import TfOdometry
from ips_fusion.ros.io.topics import SENSORS, SUBSCRIBED
from ips_fusion.ros.runtime.node_settings import NodeSettings
from ips_fusion.ros.runtime.spinning import Faults

MERGE_AFTER = 0.04  # s between stamps from which other topics may hold something older


def read_sensor(topic: str, world: str, message: Any) -> list[Measurement]:
    """Raises `IpsError` for a message that is of no use. `world` is the map's frame."""
    if KINDS[topic].kind.on_map:
        frame = message.header.frame_id.partition(":")[0].lstrip("/")
        if frame not in ("", world.lstrip("/")):
            raise IpsError(f"frame is not {world.lstrip('/')}")
    return _stamped(to_measurements(topic, message))


def _stamped(found: Sequence[Measurement]) -> list[Measurement]:
    stamped = [each for each in found if each.t]
    if found and not stamped:
        raise IpsError("stamp missing")
    return stamped


class Sensors:
    """`odometry_since` is the stamp of the first odometry, and infinite while there is none."""

    def __init__(
        self,
        node: Node,
        endpoints: Endpoints,
        settings: NodeSettings,
        faults: Faults,
        deliver: Callable[[Iterable[Measurement]], None],
    ) -> None:
        self.odometry_since = math.inf
        self.tf = TfOdometry(settings.odom_frame_id, settings.base_frame_id)
        self.reader = Reader(node, endpoints)
        self._deliver, world = deliver, settings.global_frame_id
        self._tf_has_odometry = False
        self._merged_at = -math.inf
        converters = {name: partial(read_sensor, name, world) for name in SENSORS if name != "odom"}
        self._converters: dict[str, Callable[[Any], list[Measurement]]] = {**converters}
        if settings.odometry_source != "tf":
            self._converters["odom"] = self._read_odom
        if settings.odometry_source != "topic":
            self._converters["/tf"] = self._read_tf
            endpoints.subscription("/tf_static", faults.guard(self.tf.remember))
        for name in self._converters:
            receive = faults.guard(partial(self._on_data, name))
            self.reader.subscribe(name, SUBSCRIBED[name], receive)

    def _on_data(self, topic: str, data: bytes) -> None:
        found = self.reader.read(topic, data, self._converters[topic])
        if not found:
            return
        if abs(found[-1].t - self._merged_at) < MERGE_AFTER:
            self._deliver(found)
            return
        # After a stall each topic has a backlog. Taken in rotation, a slow topic would run seconds
        # ahead of a fast one, whose messages would then all be late.
        self._merged_at = found[-1].t
        backlogs = {name: self._backlog(name) for name in self._converters}
        backlogs[topic][:0] = found
        self._deliver(heapq.merge(*filter(None, backlogs.values()), key=attrgetter("t")))

    def _backlog(self, topic: str) -> list[Measurement]:
        return self.reader.take(topic, SUBSCRIBED[topic].depth, self._converters[topic])

    def _read_odom(self, message: Any) -> list[Measurement]:
        # The correction must fit the odometry on /tf, which may be a filtered copy of this.
        return [] if self._tf_has_odometry else self._odometry(to_measurements("odom", message))

    def _read_tf(self, message: Any) -> list[Measurement]:
        found = self._odometry(self.tf.read(message))
        self._tf_has_odometry |= bool(found)
        return found

    def _odometry(self, found: Sequence[Measurement]) -> list[Measurement]:
        if stamped := _stamped(found):
            self.odometry_since = min(self.odometry_since, stamped[0].t)
        return stamped

"""Turn the sensor topics into measurements."""

import heapq
import math
from collections.abc import Callable, Iterable
from functools import partial
from operator import attrgetter
from typing import Any

from ips_fusion.measurements import Measurement
from ips_fusion.recordings.messages import to_measurements
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.tf_odometry import TfOdometry
from ips_fusion.ros.io.topics import SENSORS
from ips_fusion.ros.runtime.node_settings import NodeSettings
from ips_fusion.ros.runtime.rclpy_internals import take
from ips_fusion.ros.runtime.spinning import Faults

LEAP = 0.04  # s between stamps from which other topics may hold something older


class Sensors:
    """`odometry_since` is the stamp of the first odometry, and infinite while there is none."""

    def __init__(
        self,
        endpoints: Endpoints,
        settings: NodeSettings,
        faults: Faults,
        deliver: Callable[[Iterable[Measurement]], None],
    ) -> None:
        self.odometry_since = math.inf
        self.tf = TfOdometry(settings.odom_frame_id, settings.base_frame_id)
        self._deliver = deliver
        self._tf_has_odometry = False
        self._swept_at = -math.inf
        readers = {name: partial(to_measurements, name) for name in SENSORS if name != "odom"}
        self._readers: dict[str, Callable[[Any], list[Measurement]]] = {**readers}
        if settings.odometry_source != "tf":
            self._readers["odom"] = self._read_odom
        if settings.odometry_source != "topic":
            self._readers["/tf"] = self._read_tf
            endpoints.subscription("/tf_static", faults.guard(self.tf.remember))
        self._subscriptions = {
            name: endpoints.subscription(name, faults.guard(partial(self._on_message, name)))
            for name in self._readers
        }

    def _on_message(self, topic: str, message: Any) -> None:
        found = self._readers[topic](message)
        if not found:
            return
        if abs(found[-1].t - self._swept_at) < LEAP:
            self._deliver(found)
            return
        # After a stall each topic has a backlog. Taken in turn, a slow topic would run seconds
        # ahead of a fast one, whose messages would then all be late.
        self._swept_at = found[-1].t
        backlogs = {name: self._backlog(name) for name in self._subscriptions}
        backlogs[topic][:0] = found
        self._deliver(heapq.merge(*filter(None, backlogs.values()), key=attrgetter("t")))

    def _backlog(self, topic: str) -> list[Measurement]:
        subscription, read = self._subscriptions[topic], self._readers[topic]
        messages = take(subscription, subscription.qos_profile.depth)
        return [each for message in messages for each in read(message)]

    def _read_odom(self, message: Any) -> list[Measurement]:
        # The correction must fit the odometry on /tf, which may be a filtered copy of this.
        return [] if self._tf_has_odometry else self._odometry(to_measurements("odom", message))

    def _read_tf(self, message: Any) -> list[Measurement]:
        found = self._odometry(self.tf.read(message))
        self._tf_has_odometry |= bool(found)
        return found

    def _odometry(self, found: list[Measurement]) -> list[Measurement]:
        if found and found[0].t:
            self.odometry_since = min(self.odometry_since, found[0].t)
        return found

"""Publishers and subscriptions for the topics in `topics.py`, and messages to send on them."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ips_fusion.recordings.message_maker import MessageMaker
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED, Topic
from ips_fusion.ros.runtime.rclpy_internals import Inbox


def message_type(name: str) -> Any:
    """The class for a name such as "sensor_msgs/msg/Imu"."""
    package, _, kind = name.split("/")
    return getattr(import_module(f"{package}.msg"), kind)


make = MessageMaker(message_type)


def qos(topic: Topic) -> QoSProfile:
    return QoSProfile(
        depth=topic.depth,
        reliability=ReliabilityPolicy.RELIABLE if topic.reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


class Endpoints:
    """A node's publishers and subscriptions that end together. Names go under `namespace`."""

    def __init__(self, node: Node, namespace: str = "") -> None:
        self._node, self._prefix = node, f"{namespace}/" if namespace else ""
        self._publishers: list[Any] = []
        self._subscriptions: list[Any] = []

    def publisher(self, name: str, topic: Topic | None = None) -> Any:
        topic = topic or PUBLISHED[name]
        kind = message_type(topic.type)
        self._publishers.append(self._node.create_publisher(kind, self._full(name), qos(topic)))
        return self._publishers[-1]

    def subscription(
        self,
        name: str,
        callback: Callable[[Any], None] | None = None,
        topic: Topic | None = None,
        raw: bool = False,
    ) -> Any:
        """Without a callback, it is for `take` to read."""
        topic = topic or SUBSCRIBED[name]
        callback = callback or Inbox(self._node, topic.depth)
        self._subscriptions.append(
            self._node.create_subscription(
                message_type(topic.type), self._full(name), callback, qos(topic), raw=raw
            )
        )
        return self._subscriptions[-1]

    def close(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
        while self._publishers:
            self._node.destroy_publisher(self._publishers.pop())

    def _full(self, name: str) -> str:
        return name if name.startswith("/") else self._prefix + name

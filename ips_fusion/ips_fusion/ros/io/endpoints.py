"""Publishers and subscriptions for the topics in `topics.py`, and messages to send on them."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ips_fusion.recordings.message_maker import MessageMaker
from ips_fusion.ros.io.topics import PUBLISHED, SERVICES, SUBSCRIBED, Topic
from ips_fusion.ros.runtime.rclpy_internals import Inbox


def message_type(name: str) -> Any:
    """The class for a name such as "sensor_msgs/msg/Imu"."""
    package, folder, kind = name.split("/")
    return getattr(import_module(f"{package}.{folder}"), kind)


def installed_type(name: str) -> Any:
    """The same, or None if it is not installed."""
    try:
        return message_type(name)
    except (ImportError, AttributeError):
        return None


make = MessageMaker(message_type)


def qos(topic: Topic) -> QoSProfile:
    return QoSProfile(
        depth=topic.depth,
        reliability=ReliabilityPolicy.RELIABLE if topic.reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


def serve(node: Node, name: str, callback: Callable[[Any, Any], Any]) -> None:
    """Offer one of `SERVICES`, if its type is installed. A prefix stands for the node's name."""
    if kind := installed_type(SERVICES[name].type):
        owner, _, own_name = name.rpartition("/")
        node.create_service(kind, f"~/{own_name}" if owner else name, callback)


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

"""Read sensor topics, and account for the messages that never reach the tracker."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import Topic
from ips_fusion.ros.runtime.rclpy_internals import take

RECENT_MESSAGES, RECENT_TIME = 50, 30.0  # and s

Item = TypeVar("Item")


class Reader:
    """Messages come as bytes, since rclpy would lose a bad one without naming its topic.

    A `convert` function drops a message by raising `IpsError` with the reason.
    """

    def __init__(self, node: Node, endpoints: Endpoints) -> None:
        self.dropped: Counter[str] = Counter()
        self._node, self._endpoints = node, endpoints
        self._subscriptions: dict[str, tuple[Any, Topic]] = {}
        self._recent: dict[str, deque[tuple[float, str]]] = defaultdict(
            lambda: deque(maxlen=RECENT_MESSAGES)
        )

    def subscribe(
        self, name: str, topic: Topic, callback: Callable[[bytes], None] | None = None
    ) -> None:
        subscription = self._endpoints.subscription(name, callback, topic, raw=True)
        self._subscriptions[name] = subscription, topic

    def read(self, name: str, data: bytes, convert: Callable[[Any], list[Item]]) -> list[Item]:
        items, reason = [], ""
        try:
            items = convert(_deserialised(data, self._subscriptions[name][0].msg_type))
        except IpsError as fault:
            reason = str(fault)
            self.dropped[reason] += 1
        self._recent[name].append((time.monotonic(), reason))
        return items

    def take(self, name: str, limit: int, convert: Callable[[Any], list[Item]]) -> list[Item]:
        """What the next `limit` messages that have arrived hold."""
        messages = take(self._subscriptions[name][0], limit)
        return [item for data in messages for item in self.read(name, data, convert)]

    def warnings(self) -> list[str]:
        return [*filter(None, map(self._warning, self._subscriptions))]

    def _warning(self, name: str) -> str | None:
        since = time.monotonic() - RECENT_TIME
        if not (recent := [reason for at, reason in self._recent[name] if at > since]):
            return self._wrong_type(name)
        reasons = Counter(filter(None, recent))
        if reasons.total() > len(recent) / 2:
            return f"most messages on {name} are dropped: {reasons.most_common(1)[0][0]}"
        return None

    def _wrong_type(self, name: str) -> str | None:
        subscription, topic = self._subscriptions[name]
        publishers = self._node.get_publishers_info_by_topic(subscription.topic_name)
        types = {each.topic_type for each in publishers}
        if types and topic.type not in types:
            return f"{name} is published as {min(types)}, and must be {topic.type}"
        return None


def _deserialised(data: bytes, kind: Any) -> Any:
    try:
        return deserialize_message(data, kind)
    except (RuntimeError, ValueError, SystemError):
        raise IpsError("message unreadable") from None

"""All that reaches past rclpy's public API, each part with a fallback to that API."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node


def make_executor() -> Any:
    """The experimental events executor is much cheaper for each message. Humble lacks it."""
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def given_parameters(node: Node, names: Iterable[str]) -> dict[str, Any]:
    """The values that the node was started with. The fallback finds only those of `names`."""
    if (overrides := _overrides(node)) is not None:
        return {name: each.value for name, each in overrides.items()}
    given = {}
    for name in names:
        declared = node.declare_parameter(name, None, ParameterDescriptor(dynamic_typing=True))
        node.undeclare_parameter(name)
        if declared.value is not None:
            given[name] = declared.value
    return given


class Inbox:
    """The callback of a subscription that is read with `take`, on a node that is not spun."""

    def __init__(self, node: Node, depth: int) -> None:
        self._node = node
        self._messages: deque[Any] = deque(maxlen=depth)

    def __call__(self, message: Any) -> None:
        self._messages.append(message)

    def take(self, limit: int) -> list[Any]:
        # An executor serves the node's subscriptions in rotation, so each has a spin in a round.
        spins, before = len([*self._node.subscriptions]) + 1, -1
        while before < len(self._messages) < limit:
            before = len(self._messages)
            for _ in range(spins):
                rclpy.spin_once(self._node, timeout_sec=0)
        return [self._messages.popleft() for _ in range(min(limit, len(self._messages)))]


def take(subscription: Any, limit: int) -> list[Any]:
    """Messages that have arrived, without an executor, whose round costs more than they do.

    In the fallback, those of a subscription with a callback of its own are left for that callback.
    """
    if (take_message := _take_message(subscription)) is None:
        inbox = subscription.callback
        return inbox.take(limit) if isinstance(inbox, Inbox) else []
    messages: list[Any] = []
    kind, raw = subscription.msg_type, subscription.raw
    while len(messages) < limit and (taken := take_message(kind, raw)):
        messages.append(taken[0])
    return messages


def _overrides(node: Node) -> Any:
    return getattr(node, "_parameter_overrides", None)


def _take_message(subscription: Any) -> Any:
    return getattr(getattr(subscription, "handle", None), "take_message", None)

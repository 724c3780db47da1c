"""Start ROS, and run a node so that no message can end it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidNamespaceException
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.rclpy_internals import make_executor
from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping

FAULT_LOG_PERIOD = 5.0  # s


class RosLog(logging.Handler):
    """Sends the engine's warnings to ROS's log."""

    def __init__(self, name: str) -> None:
        super().__init__(logging.WARNING)
        self._logger = get_logger(name)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        else:
            self._logger.warning(self.format(record))


class Faults:
    """Counts the exceptions that were survived, and logs one now and then."""

    def __init__(self) -> None:
        self.count = 0
        self._quiet_until = 0.0

    def note(self) -> None:
        """Call while handling the exception."""
        self.count += 1
        if (now := time.monotonic()) >= self._quiet_until:
            self._quiet_until = now + FAULT_LOG_PERIOD
            logging.getLogger(__name__).exception("carrying on after a fault")

    def guard(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def guarded(message: Any) -> None:
            try:
                callback(message)
            except Exception:
                self.note()

        return guarded


@contextmanager
def ros(arguments: Sequence[str] = ()) -> Iterator[None]:
    """ROS, without its signal handlers."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as fault:
        raise IpsError(f"ROS could not start: {' '.join(str(fault).split())}") from None
    try:
        yield
    finally:
        rclpy.try_shutdown()


@contextmanager
def verb_node(name: str, namespace: str) -> Iterator[Node]:
    """A node for a verb of `ips`, which runs until `stopping` is set."""
    stop_on_signals()
    with ros():
        try:
            node = Node(
                name, namespace=namespace, enable_rosout=False, start_parameter_services=False
            )
        except InvalidNamespaceException:
            raise IpsError(f"--namespace: {namespace!r} is not a valid ROS namespace") from None
        yield node


def spin(node: Node) -> None:
    executor, faults = make_executor(), Faults()
    executor.add_node(node)
    try:
        while not stopping.is_set():
            try:
                executor.spin_once(timeout_sec=0.2)
            except Exception:
                faults.note()
    finally:
        # `remove_node` is not enough. The events executor would keep the node's callbacks, and a
        # traceback that the node holds would close a cycle which Python cannot collect. DDS's
        # threads would then still run while the process exits.
        executor.shutdown()


def every(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer that runs on even while simulated time stands still."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def now(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / 1e9)

"""The heartbeat by which Nav2's lifecycle manager knows that a node is alive."""

from collections.abc import Iterator
from contextlib import contextmanager

from rclpy.node import Node

HEARTBEAT_PERIOD, HEARTBEAT_TIMEOUT = 0.1, 4.0  # s, as in Nav2's own nodes


@contextmanager
def bonded(node: Node) -> Iterator[None]:
    try:
        from bondpy.bondpy import Bond
    except ImportError:
        node.get_logger().info(
            "no bond: install ros-$ROS_DISTRO-bondpy, or set the manager's bond_timeout to 0.0"
        )
        yield
        return
    bond = Bond(node, "bond", node.get_name())
    bond.heartbeat_period, bond.heartbeat_timeout = HEARTBEAT_PERIOD, HEARTBEAT_TIMEOUT
    bond.start()
    try:
        yield
    finally:
        # bondpy ends its topics without telling the node, whose executor would still use them.
        node.destroy_subscription(bond.sub)
        bond.shutdown()
        node.destroy_publisher(bond.pub)

"""Have a fusion node read its site again, by taking it round its lifecycle."""

from typing import Any

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ips_fusion.errors import IpsError

DISCOVERY = 5.0  # s
PATIENCE = 120.0  # s for one transition, which may load a large site
ROUND = ("deactivate", "cleanup", "configure", "activate")
BY_HAND = "restart it where it was started"


def restart_tracker(namespace: str) -> None:
    """Waits, so call it on a thread. A node that Nav2 manages is left alone."""
    node = Node("ips_web_restarter", enable_rosout=False, start_parameter_services=False)
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def call(kind: Any, service: str, **fields: object) -> Any:
        client = node.create_client(kind, f"{tracker}/{service}")
        if not client.wait_for_service(DISCOVERY):
            raise IpsError(f"the tracker is not a fusion node: {BY_HAND}")
        answer = client.call_async(kind.Request(**fields))
        executor.spin_until_future_complete(answer, PATIENCE)
        if not answer.done():
            raise IpsError(f"{tracker} does not answer: {BY_HAND}")
        return answer.result()

    try:
        publishers = node.get_publishers_info_by_topic(f"{namespace}/status")
        if not publishers:
            raise IpsError("no tracker is running")
        tracker = f"{publishers[0].node_namespace.rstrip('/')}/{publishers[0].node_name}"
        values = call(GetParameters, "get_parameters", names=["autostart"]).values
        if not (values and values[0].bool_value):
            raise IpsError(f"a lifecycle manager runs {tracker}: {BY_HAND}")
        for label in ROUND:
            transition = Transition(id=getattr(Transition, f"TRANSITION_{label.upper()}"))
            if not call(ChangeState, "change_state", transition=transition).success:
                raise IpsError(f"{tracker} could not {label}: {BY_HAND}")
    finally:
        executor.shutdown()
        node.destroy_node()

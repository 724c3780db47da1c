"""What the live benchmarks share. The node under test gets one core, and the sender another."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ips_fusion.recordings.messages import to_estimate
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import PUBLISHED
from ips_fusion.ros.launch.processes import command_line
from ips_fusion.ros.launch.program import Program
from ips_fusion.simulation.demo_site import DEMO_SITE
from support.graph import open_graph

CORES = sorted(os.sched_getaffinity(0))


@contextmanager
def rig():
    """A graph, and a node outside its executor."""
    os.sched_setaffinity(0, CORES[:-1] or CORES)
    try:
        with tempfile.TemporaryDirectory() as folder, open_graph(Path(folder)) as graph:
            yield graph, Node("sender")
    finally:
        os.sched_setaffinity(0, CORES)


def fusion(executable="fusion_node", **parameters):
    program = Program("ips_fusion", executable, "node", ({"site": str(DEMO_SITE), **parameters},))
    return command_line(program)


def start_on_one_core(graph, command):
    return psutil.Process(graph.start(["taskset", "-c", CORES[-1], *command]).pid)


def cpu_seconds(process):
    """Of all its threads, DDS's included."""
    return sum(process.cpu_times()[:2])


class PoseLog:
    """Leaves poses queued in DDS, which notes when each came, so that listening costs nothing."""

    def __init__(self, node, namespace=""):
        topic = PUBLISHED["pose"]._replace(depth=5000)
        self._subscription = Endpoints(node, namespace).subscription("pose", topic=topic, raw=True)

    def read(self):
        """Time of arrival and estimate."""
        rows = []
        while taken := self._subscription.handle.take_message(PoseWithCovarianceStamped, True):
            data, info = taken
            arrival = info["received_timestamp"] or info["source_timestamp"]
            row = to_estimate(deserialize_message(data, PoseWithCovarianceStamped))
            rows.append((arrival / 1e9, row))
        return rows

"""Plain rclpy nodes to measure the fusion node against: `empty`, `empty-events` and `relay`."""

import sys
from itertools import count

import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED
from ips_fusion.ros.runtime.rclpy_internals import make_executor
from ips_fusion.ros.runtime.spinning import ros
from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping


def command(kind):
    return [sys.executable, "-c", f"from benchmarks.live_peers import serve; serve({kind!r})"]


def serve(kind):
    stop_on_signals()
    with ros():
        node = Node("peer")
        endpoints, samples = Endpoints(node), count()
        poses = {name: endpoints.publisher(name) for name in PUBLISHED}["pose"]

        def relay(sample):
            if next(samples) % 10 == 0:
                poses.publish(PoseWithCovarianceStamped(header=sample.header))

        for name in SUBSCRIBED:
            relayed = (kind, name) == ("relay", "imu/data")
            endpoints.subscription(name, relay if relayed else lambda _: None)
        executor = make_executor() if kind == "empty-events" else SingleThreadedExecutor()
        executor.add_node(node)
        node.create_timer(1.0, lambda: None)
        while rclpy.ok() and not stopping.is_set():
            # Without a timeout the events executor spins, and with one the default is slower.
            executor.spin_once(timeout_sec=0.2 if kind == "empty-events" else None)

"""Nodes to measure the fusion node against, on its topics and executor: `empty` and `relay`."""

import sys
from itertools import count

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node

from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED
from ips_fusion.ros.runtime.spinning import ros, spin
from ips_fusion.ros.runtime.stopping import stop_on_signals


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
        node.create_timer(1.0, lambda: None)
        spin(node)

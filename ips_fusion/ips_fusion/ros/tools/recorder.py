"""Write the live inputs, marks and poses to a bag."""

import time
from collections import Counter

from rclpy.node import Node

from ips_fusion.recordings.bag_writer import BagWriter
from ips_fusion.recordings.messages import MEASUREMENT_TOPICS, TOPIC_TYPES
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import Topic
from ips_fusion.ros.runtime.rclpy_internals import take
from ips_fusion.ros.runtime.stopping import stopping

DEPTH = 2000
PERIOD = 0.02  # s between looks at the topics


def record(node: Node, bag: BagWriter, duration: float) -> Counter[str]:
    """Until the program is told to stop, or the time is up. Gives the count for each topic."""
    endpoints = Endpoints(node)
    subscriptions = {
        name: endpoints.subscription(
            name, topic=Topic(kind, "", DEPTH, reliable=name not in MEASUREMENT_TOPICS), raw=True
        )
        for name, kind in TOPIC_TYPES.items()
    }
    counts: Counter[str] = Counter()
    end, last = time.monotonic() + duration, False
    while not last:
        last = stopping.wait(PERIOD) or time.monotonic() > end
        for name, subscription in subscriptions.items():
            for data in take(subscription, DEPTH):
                bag.write_serialised(name, time.time(), data)
                counts[name] += 1
    return counts

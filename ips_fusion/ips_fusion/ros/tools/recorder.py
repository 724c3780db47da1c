"""Write the live inputs, marks, poses and transforms to a bag."""

import math
import time
from collections import Counter
from threading import Event

from rclpy.node import Node

from ips_fusion.files.atomic import writing
from ips_fusion.recordings.bag_writer import BagWriter, recorded_types
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import SENSORS, SUBSCRIBED, TRANSFORMS, Topic
from ips_fusion.ros.runtime.rclpy_internals import take
from ips_fusion.ros.runtime.stopping import stopping

DEPTH = 2000
PERIOD = 0.02  # s between looks at the topics
SAVE_PERIOD = 0.5  # s, and so about the most that a kill or a full disk can lose


def record(
    node: Node, bag: BagWriter, duration: float = math.inf, stop: Event = stopping
) -> Counter[str]:
    """Until `stop` is set, or the time is up. Gives the count for each topic.

    It may run in any thread. `node` must belong to no executor.
    """
    topics = {name: Topic(kind, "") for name, kind in recorded_types().items()}
    topics |= {name: SUBSCRIBED[name] for name in (*SENSORS, *TRANSFORMS)}
    if node.get_namespace() != "/":  # Nav2 keeps a robot's transforms under its namespace.
        topics = {name.lstrip("/"): topics[name] for name in TRANSFORMS} | topics
    endpoints = Endpoints(node)
    subscriptions = {
        name: endpoints.subscription(name, topic=topic._replace(depth=DEPTH), raw=True)
        for name, topic in topics.items()
    }
    counts: Counter[str] = Counter()
    end, last, saved_at = time.monotonic() + duration, False, -math.inf
    with writing(bag.path, "; what was recorded until then is kept"):
        while not last:
            last = stop.wait(PERIOD) or time.monotonic() > end
            for name, subscription in subscriptions.items():
                taken = take(subscription, DEPTH)
                if name in TRANSFORMS and name.lstrip("/") in counts:
                    continue  # The robot has its own, so these are another's.
                for data in taken:
                    bag.write_serialised(name, time.time(), data)
                    counts[name] += 1
            if last or time.monotonic() - saved_at >= SAVE_PERIOD:
                saved_at = time.monotonic()
                bag.save()
    return counts

"""One simulated walker at 100 Hz: the node's CPU, memory and latency, and the age of its poses."""

import math
import time
from dataclasses import dataclass

import numpy as np
from rclpy.serialization import serialize_message

from benchmarks.live_rig import PoseLog, cpu_seconds, fusion, rig, start_on_one_core
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.topics import SENSORS
from ips_fusion.ros.launch.program import Program
from ips_fusion.settings import Settings
from support.boards import Boards
from support.graph import EPOCH, walk

WARM_UP = 5  # s left out of every figure


@dataclass
class Cost:
    cpu: float  # share of a core
    megabytes: float
    latency: float  # s, 99th percentile


def cost(command, seconds, lag=0.0):
    """A pose's latency runs from the sending of the first input stamped `lag` after it."""
    messages = [
        (t, topic, serialize_message(message))
        for t, topic, message in make.messages(walk(WARM_UP + seconds)[0])
    ]
    with rig() as (graph, node):
        process, log = start_on_one_core(graph, command), PoseLog(node)
        publishers = {
            name: Endpoints(node).publisher(name, SENSORS[name]) for name in ("imu/data", "beacons")
        }
        graph.until(lambda: all(each.get_subscription_count() for each in publishers.values()))
        zero, sent, before = time.time() + 1 - EPOCH, [], None
        for t, topic, data in messages:
            time.sleep(max(zero + t - time.time(), 0))
            if before is None and t > EPOCH + WARM_UP:
                before = cpu_seconds(process)
            sent.append(time.time())
            publishers[topic].publish(data)
        cpu, megabytes = (cpu_seconds(process) - before) / seconds, process.memory_info().rss / 1e6
        stamps = [t for t, *_ in messages]
        latencies = [
            arrival - sent[np.searchsorted(stamps, row.t + lag - 1e-7)]
            for arrival, row in log.read()
            if EPOCH + WARM_UP < row.t < stamps[-1] - lag
        ]
    return Cost(cpu, megabytes, np.percentile(latencies, 99) if latencies else math.nan)


def fusion_cost(seconds):
    return cost(fusion(), seconds, Settings().reorder_lag)


def pose_ages(seconds):
    """Seconds from each pose's stamp to its arrival, with the board's batching and the driver."""
    with rig() as (graph, node):
        start_on_one_core(graph, fusion())
        graph.start(Program("ips_driver", "driver_node", "driver"))
        boards, log = Boards(node, [""], WARM_UP + seconds), PoseLog(node)
        graph.until(
            lambda: node.count_publishers("/imu/data") and node.count_subscribers("/imu/data")
        )
        boards.send_all()
        rows = log.read()
    return np.array([arrival - row.t for arrival, row in rows if row.t > boards.began + WARM_UP])

"""One simulated walker at 100 Hz: the node's CPU, memory and latency, and a step's whole delay."""

import itertools
import math
import time
from dataclasses import dataclass

import numpy as np
from rclpy.serialization import serialize_message
from scipy import signal

from benchmarks.live_rig import PoseLog, cpu_seconds, fusion, rig, start_on_one_core
from ips_fusion.measurements import Imu
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.topics import SENSORS
from ips_fusion.ros.launch.program import Program
from ips_fusion.settings import Settings
from support.boards import Boards
from support.graph import EPOCH, distance, from_start, walk

WARM_UP = 5  # s left out of every figure
SMALLEST_STEP = 0.25  # m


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


def step_delays(seconds):
    """Seconds from each peak of acceleration, through board and driver, to the pose's move."""
    measurements, _, start = walk(seconds, seed=0)
    with rig() as (graph, node):
        start_on_one_core(graph, fusion(filter="pdr", **from_start(start)))
        graph.start(Program("ips_driver", "driver_node", "driver"))
        boards, log = Boards(node, [""], seconds), PoseLog(node)
        graph.until(
            lambda: node.count_publishers("/imu/data") and node.count_subscribers("/imu/data")
        )
        boards.send_all()
        rows = log.read()
    moves = [b for a, b in itertools.pairwise(rows) if distance(a[1], b[1]) > SMALLEST_STEP]
    shown = np.array([arrival - boards.began for arrival, _ in moves])
    steps = _true_steps(measurements) - EPOCH
    steps = steps[(steps > WARM_UP) & (steps < shown[-1])]
    return shown[np.searchsorted(shown, steps)] - steps


def _true_steps(measurements):
    samples = [each for each in measurements if isinstance(each, Imu)]
    size = np.array([math.hypot(*each.accel) for each in samples])
    smooth = signal.sosfiltfilt(signal.butter(2, 4, fs=100, output="sos"), size - size.mean())
    peaks, _ = signal.find_peaks(smooth, height=0.7, distance=30)
    return np.array([samples[index].t for index in peaks])

"""Many simulated tags, from unknown starts, on one core."""

import time
from dataclasses import dataclass

import numpy as np
from rclpy.serialization import deserialize_message

from benchmarks.live_rig import PoseLog, cpu_seconds, fusion, rig, start_on_one_core
from ips_driver.units import AGE_UNIT
from ips_fusion.settings import Settings
from ips_msgs.msg import BoardImu
from support.boards import STAGGER, WALKS, Boards, batches
from support.graph import EPOCH, distance, walk

WARM_UP = 15  # s in which every tag searches at once; left out of every figure


@dataclass
class Service:
    cpu: float  # share of a core
    megabytes: float
    latency: float  # s, 99th percentile
    delivered: float  # share of the poses that were due
    error: float  # m, median


def serve(tags, seconds, **parameters):
    names, length = [f"/tag{number}" for number in range(tags)], WARM_UP + seconds
    with rig() as (graph, node):
        boards, logs = Boards(node, names, length), [PoseLog(node, name) for name in names]
        process = start_on_one_core(graph, fusion("fleet_node", **parameters))
        graph.until(lambda: all(node.count_publishers(f"{name}/pose") for name in names))
        before = None
        while (early := boards.send_due()) is not None and time.time() < boards.began + length:
            if before is None and time.time() > boards.began + WARM_UP:
                before = cpu_seconds(process)
            time.sleep(early)
        cpu, megabytes = (cpu_seconds(process) - before) / seconds, process.memory_info().rss / 1e6
        figures = [
            each
            for number, log in enumerate(logs)
            for each in _judge(log.read(), boards.began + number * STAGGER, length, number % WALKS)
        ]
    latencies, errors = np.array(figures or [(np.inf, np.inf)]).T
    due = tags * (seconds - 3) * Settings().rate
    return Service(
        cpu, megabytes, np.percentile(latencies, 99), len(figures) / due, np.median(errors)
    )


def _judge(rows, began, length, seed):
    """Each pose's error, and its latency from the first batch that let it be worked out."""
    sent, newest = np.array(
        [
            (
                t,
                t
                - deserialize_message(data, BoardImu).samples[-BoardImu.VALUES_PER_SAMPLE]
                * AGE_UNIT,
            )
            for t, topic, data in batches(length, seed)
            if topic == "board/imu"
        ]
    ).T
    truth = walk(length, seed=seed)[1]
    for arrival, row in rows:
        if WARM_UP <= (t := row.t - began) < length - 3:
            cause = sent[np.searchsorted(newest, t + Settings().reorder_lag)]
            mark = min(truth, key=lambda each: abs(each.t - EPOCH - t))
            yield max(arrival - began - cause, 0.0), distance(row, mark)

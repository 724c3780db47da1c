"""Many simulated boards in one process: `python -m support.boards SECONDS NAMESPACE...`."""

import heapq
import sys
import time
from functools import cache
from operator import itemgetter

from rclpy.node import Node
from rclpy.serialization import serialize_message

from ips_fusion.ros.board_simulator.batches import SimulatedBoard
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import BOARD
from ips_fusion.ros.runtime.spinning import ros
from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping
from support.graph import EPOCH, walk

WALKS = 4
STAGGER = 0.0137  # s between boards, which do not send in step


@cache
def batches(seconds, seed):
    """Time from the start, topic and bytes. Made beforehand, so that sending costs little."""
    packed = SimulatedBoard(seed).batches(walk(seconds, seed=seed)[0])
    return [(t - EPOCH, topic, serialize_message(message)) for t, topic, message in packed]


class Boards:
    def __init__(self, node, namespaces, seconds):
        self.endpoints = {name: Endpoints(node, name) for name in namespaces}
        self.publishers = {
            (name, topic): endpoints.publisher(topic, BOARD[topic])
            for name, endpoints in self.endpoints.items()
            for topic in BOARD
        }
        schedules = [
            [(t + i * STAGGER, name, topic, data) for t, topic, data in batches(seconds, i % WALKS)]
            for i, name in enumerate(namespaces)
        ]
        self._due = list(heapq.merge(*schedules, key=itemgetter(0)))[::-1]
        self.began = None

    def send_all(self):
        while (early := self.send_due()) is not None and not stopping.is_set():
            time.sleep(early)

    def send_due(self):
        """Gives the seconds until the next batch, or None at the end."""
        self.began = self.began or time.time()
        while self._due:
            if (early := self.began + self._due[-1][0] - time.time()) > 0:
                return early
            _, name, topic, data = self._due.pop()
            if name in self.endpoints:
                self.publishers[name, topic].publish(data)
        return None

    def unplug(self, name):
        self.endpoints.pop(name).close()


def main(seconds, namespaces):
    stop_on_signals()
    with ros():
        Boards(Node("boards"), namespaces, seconds).send_all()


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])

"""Publish a recording on the live topics, with its own stamps and /clock."""

import heapq
import logging
import math
import time
from collections.abc import Iterable, Iterator
from operator import attrgetter, itemgetter
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ips_fusion.errors import IpsError
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.recordings.messages import MEASUREMENT_TOPICS, TOPIC_TYPES
from ips_fusion.recordings.recording import Recording
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.topics import SUBSCRIBED, TRANSFORMS, Topic
from ips_fusion.ros.runtime.stopping import stopping

CLOCK_PERIOD = 0.02  # s of real time
PATIENCE = 15.0  # s to wait for a listener
SETTLING = 0.7  # s for a subscription to match, or for the last messages to leave
LONGEST_TF_WAIT = 5.0  # s; transforms further than this from the rest are on another clock
MOST_BEHIND = 0.1  # s; a longer stall moves the schedule, so that no burst overruns a listener


class Player:
    def __init__(self, node: Node, rate: float, own_tf: bool = False) -> None:
        endpoints = Endpoints(node)
        self._rate = rate
        self._publishers = {
            name: endpoints.publisher(name, Topic(TOPIC_TYPES[name], "", depth=500))
            for name in (*MEASUREMENT_TOPICS, "clicked_point", "marked_cell")
        }
        self._publishers |= {
            name: endpoints.publisher(
                name.lstrip("/") if own_tf else name, SUBSCRIBED[name]._replace(reliable=True)
            )
            for name in TRANSFORMS
        }
        self._clock = endpoints.publisher("/clock", Topic("rosgraph_msgs/msg/Clock", ""))
        self._clock_sent = 0.0

    def play(self, recording: Recording, loop: bool) -> None:
        truth = recording.truth()
        if not truth and next(recording.measurements(), None) is None:
            raise IpsError(f"{recording.path}: there is nothing to play")
        self._await_listener()
        while not stopping.is_set():
            zero, before = None, (-math.inf, False)
            for t, topic, message in _messages(recording, truth):
                is_transform = topic in TRANSFORMS
                if (is_transform or before[1]) and t - before[0] > LONGEST_TF_WAIT:
                    zero = None
                before = t, is_transform
                if t > -math.inf:
                    zero = self._reach(t, zero)
                if stopping.is_set():
                    return
                self._publishers[topic].publish(message)
            stopping.wait(SETTLING)
            if not loop:
                return

    def _await_listener(self) -> None:
        """Subscriptions match one by one, so wait until no more come."""
        end, before = time.monotonic() + PATIENCE, 0
        while not stopping.wait(SETTLING if before else 0.05):
            listeners = sum(each.get_subscription_count() for each in self._publishers.values())
            if listeners and listeners <= before:
                return
            if not listeners and time.monotonic() > end:
                logging.getLogger(__name__).warning("nothing is listening yet; playing anyway")
                return
            before = listeners

    def _reach(self, t: float, zero: float | None) -> float:
        """Wait for the recording's time `t`. `zero` is when, in real time, its time was 0."""
        present = time.monotonic()
        if zero is None or present - (zero + t / self._rate) > MOST_BEHIND:
            zero = present - t / self._rate
        while True:
            early = zero + t / self._rate - present
            if present - self._clock_sent >= CLOCK_PERIOD:
                self._clock_sent = present
                self._clock.publish(Clock(clock=make.time(max(t - max(early, 0) * self._rate, 0))))
            if early <= 0 or stopping.wait(min(early, CLOCK_PERIOD)):
                return zero
            present = time.monotonic()


def _messages(recording: Recording, truth: list[Mark]) -> Iterator[tuple[float, str, Any]]:
    items: Iterable[Measurement | Mark] = heapq.merge(
        recording.measurements(), truth, key=attrgetter("t")
    )
    made = make.messages(each for each in items if abs(each.t) < 2e9)
    return iter(heapq.merge(recording.transforms(), made, key=itemgetter(0)))

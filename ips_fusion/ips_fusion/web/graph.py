"""Find the tags and the problems on the ROS graph. Nothing here waits for a message."""

import math
import time
from collections import defaultdict
from typing import Any

from rclpy.node import Node

from ips_fusion.errors import IpsError
from ips_fusion.recordings.messages import seconds
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import PUBLISHED, Topic
from ips_fusion.ros.runtime.rclpy_internals import take
from ips_fusion.web.fields import Json
from ips_fusion.web.tags import RADIO, TOPICS, Tag

ROLL_CALL = 1.0  # s between looks for new tags
FORGET_AFTER = 60.0  # s without a publisher
PROBLEM_LIFE = 5.0  # s
MOST_TAGS, MOST_PROBLEMS = 1000, 100
SIGNS = ("status", "board/adverts", *RADIO)  # a namespace with one of these is a tag


class Graph:
    """`node` must belong to no executor. Tags go by namespace, and the root's is "/"."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.tags: dict[str, Tag] = {}
        endpoints = Endpoints(node)
        diagnostics = PUBLISHED["/diagnostics"]._replace(depth=50, reliable=False)
        self._diagnostics = endpoints.subscription("/diagnostics", topic=diagnostics)
        clock = Topic("rosgraph_msgs/msg/Clock", "", reliable=False)
        self._clock = endpoints.subscription("/clock", topic=clock)
        self._simulated_time: float | None = None
        self._problems: dict[str, tuple[float, Json]] = {}
        self._called_at = -math.inf
        self._wishes: tuple[set[str], set[str]] = set(), set()

    def take(self, in_detail: set[str], with_particles: set[str]) -> bool:
        """Read what has come, for tags that pages show thus. Gives whether any tag has moved on."""
        now = time.monotonic()
        if due := now - self._called_at > ROLL_CALL:
            self._call_roll(now)
        if due or self._wishes != (in_detail, with_particles):
            self._wishes = in_detail, with_particles
            for name, tag in self.tags.items():
                tag.subscribe(name in in_detail, name in with_particles)
        for array in take(self._diagnostics, 50):
            for status in array.status:
                self._note(status, now)
        return sum(tag.take(now) for tag in self.tags.values()) > 0

    def tag(self, name: object) -> Tag:
        if not isinstance(name, str) or name not in self.tags:
            raise IpsError(f"the tag {name} is not there")
        return self.tags[name]

    def problems(self) -> list[Json]:
        """The worst first."""
        found = (problem for _, problem in self._problems.values())
        return sorted(found, key=lambda each: (each["level"], each["name"]))

    def time(self) -> float:
        """The time on the clock that stamps the sensors: /clock, while there is one."""
        for tick in take(self._clock, 1):
            self._simulated_time = seconds(tick.clock)
        simulated = self.node.count_publishers("/clock") and self._simulated_time
        return simulated or time.time()

    def _call_roll(self, now: float) -> None:
        self._called_at = now
        offered: dict[str, set[str]] = defaultdict(set)
        for topic, types in self.node.get_topic_names_and_types():
            for name, wanted in TOPICS.items():
                fits = topic.endswith(f"/{name}") and wanted.type in types
                if fits and self.node.count_publishers(topic):
                    offered[topic.removesuffix(f"/{name}")].add(name)
        for namespace in sorted(offered):
            new = (namespace or "/") not in self.tags and len(self.tags) < MOST_TAGS
            if new and offered[namespace].intersection(SIGNS):
                self.tags[namespace or "/"] = Tag(self.node, namespace)
        for name, tag in list(self.tags.items()):
            tag.offered = offered[tag.namespace]
            if tag.offered.intersection(SIGNS):
                tag.seen_at = now
            elif now - tag.seen_at > FORGET_AFTER:
                self.tags.pop(name).close()
        self._problems = {
            name: each for name, each in self._problems.items() if now - each[0] < PROBLEM_LIFE
        }

    def _note(self, status: Any, now: float) -> None:
        """A tracker's message starts with its state, which the page shows beside the tag."""
        self._problems.pop(status.name, None)
        state = next((pair.value for pair in status.values if pair.key == "state"), "")
        said = status.message.removeprefix(state).lstrip("; ")
        if said and status.level != status.OK and len(self._problems) < MOST_PROBLEMS:
            level = "warning" if status.level == status.WARN else "error"
            problem = {"name": status.name[:200], "level": level, "text": said[:2000]}
            self._problems[status.name] = now, problem

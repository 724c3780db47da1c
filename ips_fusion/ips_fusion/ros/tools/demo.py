"""Run the simulated board, the driver and the fusion node, and listen as any subscriber would."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.node import Node

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Mark
from ips_fusion.recordings.messages import TOPIC_TYPES, seconds, to_estimate, to_mark
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.frames import read_pose
from ips_fusion.ros.io.topics import PUBLISHED, Topic
from ips_fusion.ros.launch import wiring
from ips_fusion.ros.launch.options import LocaliseOptions
from ips_fusion.ros.launch.processes import command_line, running
from ips_fusion.ros.launch.program import Program
from ips_fusion.ros.runtime.isolation import private_domain
from ips_fusion.ros.runtime.rclpy_internals import take
from ips_fusion.ros.runtime.spinning import ros
from ips_fusion.ros.runtime.stopping import stopping

START_UP = 25.0  # s that the nodes may take, on a slow machine
DEPTH = 100


@dataclass
class Walk:
    """What was heard."""

    poses: dict[float, Estimate] = field(default_factory=dict)
    statuses: dict[float, Any] = field(default_factory=dict)
    truth: list[Mark] = field(default_factory=list)
    clouds: list[tuple[float, Floats]] = field(default_factory=list)

    @property
    def track(self) -> list[Estimate]:
        return [
            replace(row, state=status.state, floor=status.floor, cell=status.cell)
            for t, row in self.poses.items()
            if (status := self.statuses.get(t))
        ]

    @property
    def seconds(self) -> float:
        return self.truth[-1].t - self.truth[0].t if self.truth else 0.0


class Watcher:
    def __init__(self, node: Node) -> None:
        self.walk = Walk()
        topics = {name: PUBLISHED[name] for name in ("pose", "status", "particles")}
        topics["truth"] = Topic(TOPIC_TYPES["clicked_point"], "")
        self._subscriptions = [
            Endpoints(node).subscription(name, topic=topic._replace(depth=DEPTH))
            for name, topic in topics.items()
        ]

    def listen(self) -> None:
        poses, statuses, clouds, marks = (take(each, DEPTH) for each in self._subscriptions)
        self.walk.poses.update((row.t, row) for row in map(to_estimate, poses))
        self.walk.statuses.update((seconds(each.header.stamp), each) for each in statuses)
        self.walk.truth += map(to_mark, marks)
        for cloud in clouds:
            places = (read_pose(each.position, each.orientation) for each in cloud.poses)
            rows = np.array([(each.x, each.y, each.yaw) for each in places]).reshape(-1, 3)
            self.walk.clouds.append((seconds(cloud.header.stamp), rows))


@contextmanager
def demo_nodes(log: Path, site: str = "") -> Iterator[Callable[[], bool]]:
    """In a domain of their own, writing to `log`. Gives a test of whether one has ended."""
    with private_domain(), log.open("wb") as output, ExitStack() as stack:
        os.environ["ROS_LOG_DIR"] = str(log.parent)
        options = LocaliseOptions(site=site, source="sim", rviz=False, map_server="none")
        processes = [
            stack.enter_context(running(command_line(step), output))
            for step in wiring.localise(options)
            if isinstance(step, Program)
        ]
        yield lambda: any(process.poll() is not None for process in processes)


def watch_walk(duration: float, log: Path, on_progress: Callable[[float], None]) -> Walk:
    """`on_progress` hears how many seconds have been walked. The nodes' output goes to `log`."""
    with demo_nodes(log) as failed, ros():
        watcher = Watcher(Node("demo"))
        end = time.monotonic() + START_UP + duration
        while watcher.walk.seconds < duration and time.monotonic() < end:
            if stopping.wait(0.1):
                raise KeyboardInterrupt
            if failed():
                break
            watcher.listen()
            on_progress(watcher.walk.seconds)
    if watcher.walk.seconds < duration or not watcher.walk.track:
        said = log.read_text(errors="replace").splitlines()[-1:]
        raise IpsError(f"the demo's nodes did not finish the walk; they last said: {''.join(said)}")
    return watcher.walk

"""A node that stands in for a tag: it sends a simulated walk, or a recording, in batches."""

import heapq
import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Point, PointStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import Header

from ips_driver.node import BOARD_QOS
from ips_fusion.declarations import setting
from ips_fusion.errors import IpsError
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.recordings.formats import open_recording
from ips_fusion.ros.board_simulator.batches import TOPICS, Batch, SimulatedBoard
from ips_fusion.ros.io.frames import write_stamp
from ips_fusion.ros.runtime.node_settings import SiteSettings
from ips_fusion.ros.runtime.parameters import Parameters
from ips_fusion.ros.runtime.sites import read_site
from ips_fusion.ros.runtime.spinning import now
from ips_fusion.simulation.scenario import simulate

POLL_PERIOD = 0.1  # s between looks at whether to stop


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings(SiteSettings):
    recording: str = setting("", "A recording to send, in place of a simulated walk.")
    seed: int = setting(0, "Seed of the route and the noise.", limits=(0, 2**31 - 1))
    duration: float = setting(
        0.0, "When to exit. 0 is never, or at the recording's end.", unit="s", limits=(0, 1e9)
    )


class BoardSimulator(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("board_simulator", **options)
        self._settings = Parameters(self, (SimulatorSettings,))[SimulatorSettings]
        self._board = {
            topic: self.create_publisher(kind, topic, BOARD_QOS) for topic, kind in TOPICS.items()
        }
        self._truth = self.create_publisher(PointStamped, "truth", 100)
        self._spinner = SingleThreadedExecutor(context=self.context)
        self._spinner.add_node(self)

    def run(self, stopped: Callable[[], bool]) -> None:
        """Wait for a listener, so that it misses nothing, then send in real time."""
        events = self._events()
        event = next(events, None)
        if event is None:
            raise IpsError(
                f"{self._settings.recording or self._settings.site}: nothing that a tag could send"
            )
        while not (stopped() or self._board["board/imu"].get_subscription_count()):
            self._spinner.spin_once(timeout_sec=POLL_PERIOD)
        first = event.t
        to_steady = time.monotonic() - first
        to_ros = now(self) - first
        while event and event.t - first <= (self._settings.duration or math.inf) and not stopped():
            if (early := event.t + to_steady - time.monotonic()) > 0:
                self._spinner.spin_once(timeout_sec=min(early, POLL_PERIOD))
            else:
                self._publish(event, to_ros)
                event = next(events, None)

    def _events(self) -> Iterator[Batch | Mark]:
        measurements, marks = self._source()
        placed = (mark for mark in marks if math.isfinite(mark.x))
        batches = SimulatedBoard(self._settings.seed).batches(measurements)
        return iter(heapq.merge(batches, placed, key=attrgetter("t")))

    def _source(self) -> tuple[Iterable[Measurement], Iterable[Mark]]:
        if self._settings.recording:
            recording = open_recording(Path(self._settings.recording))
            return recording.measurements(), recording.truth()
        floor = read_site(self._settings).floor()
        walk = simulate(
            floor, seed=self._settings.seed, duration=self._settings.duration or math.inf
        )
        self.get_logger().info(f"simulating a walker on floor {floor.name!r}")
        return walk.measurements, walk.marks()

    def _publish(self, event: Batch | Mark, to_ros: float) -> None:
        if isinstance(event, Batch):
            self._board[event.topic].publish(event.message)
        else:
            header = Header(frame_id=self._settings.global_frame_id)
            write_stamp(header, event.t + to_ros)
            self._truth.publish(PointStamped(header=header, point=Point(x=event.x, y=event.y)))

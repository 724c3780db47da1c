"""Record one walk, with its marks, as `ips record` would."""

import asyncio
import math
import threading
from pathlib import Path

from geometry_msgs.msg import Point, PointStamped
from rclpy.node import Node

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.recordings.bag_writer import BagWriter
from ips_fusion.recordings.messages import TOPIC_TYPES
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.topics import Topic
from ips_fusion.ros.tools.recorder import record
from ips_fusion.web.fields import Json
from ips_fusion.web.tags import Tag

MOST_MARKS = 2000


class WalkRecording:
    """Marks go out on `clicked_point`, as RViz's do, so each is in the bag at once."""

    def __init__(self, tag: Tag, floor: str, path: Path) -> None:
        if not tag.recordable:
            raise IpsError(
                f"{tag.namespace}/beacons and ranges are silent; in a fleet, start a driver node"
            )
        self._tag, self._floor, self._path = tag, floor, path
        self._marks: list[tuple[float, float, float]] = []
        self._node = Node(
            "ips_web_recorder",
            namespace=tag.namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        topic = Topic(TOPIC_TYPES["clicked_point"], "", depth=100)
        self._points = Endpoints(self._node).publisher("clicked_point", topic)
        self._stop = threading.Event()
        self.task = asyncio.create_task(self._run())

    def describe(self) -> Json:
        return {
            "name": self._path.name,
            "floor": self._floor,
            "tag": self._tag.namespace or "/",
            "ready": self._ready,
            "marks": [(x, y) for _, x, y in self._marks],
        }

    def mark(self, t: float, x: float, y: float) -> None:
        if not self._ready:
            raise IpsError("the recording is starting or ending")
        limits.check_count(self._path.name, len(self._marks) + 1, MOST_MARKS, "marks")
        self._publish(t, x, y)
        self._marks.append((t, x, y))

    def undo(self) -> None:
        """A point that is not a number withdraws the mark that has its stamp."""
        if self._marks and self._ready:
            self._publish(self._marks.pop()[0], math.nan, math.nan)

    def stop(self) -> None:
        self._stop.set()

    @property
    def _ready(self) -> bool:
        return not self._stop.is_set() and self._points.get_subscription_count() > 0

    def _publish(self, t: float, x: float, y: float) -> None:
        header = make.header(t, self._tag.frame)
        self._points.publish(PointStamped(header=header, point=Point(x=x, y=y)))

    async def _run(self) -> None:
        try:
            await asyncio.to_thread(self._record)
        finally:
            self._stop.set()
            self._node.destroy_node()

    def _record(self) -> None:
        with BagWriter(self._path) as bag:
            if not record(self._node, bag, math.inf, self._stop):
                raise IpsError("nothing was heard, so no walk was saved; run `ips doctor`")

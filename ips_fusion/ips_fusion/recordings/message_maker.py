"""Make ROS messages, of rclpy's classes or rosbags'. The inverse of `messages.py`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.measurements.ros_fields import Maker


class MessageMaker(Maker):
    def messages(self, items: Iterable[Measurement | Mark]) -> Iterator[tuple[float, str, Any]]:
        """Stamp, topic and message for each item. Readings with one stamp share a scan."""
        for (t, _), together in groupby(items, lambda item: (item.t, type(item))):
            batch: list[Any] = list(together)
            if isinstance(batch[0], Mark):
                yield from ((t, *sent) for mark in batch for sent in self._mark(mark))
                continue
            kind = batch[0].kind
            for part in [batch] if kind.scans else ([each] for each in batch):
                yield t, kind.topic, self.scan(part)

    def scan(self, batch: Sequence[Measurement]) -> Any:
        """The message for measurements of one kind."""
        first = batch[0]
        return self.type(first.kind.message_type)(**first.to_message(batch, self))

    def pose(self, row: Estimate, frame: str = "map") -> Any:
        entries = {0: row.cov_xx, 1: row.cov_xy, 6: row.cov_xy, 7: row.cov_yy, 35: row.cov_yaw}
        return self.type("geometry_msgs/msg/PoseWithCovarianceStamped")(
            header=self.header(row.t, frame), pose=self.planar_pose(row.x, row.y, row.yaw, entries)
        )

    def status(self, t: float, state: str, floor: str, cell: str, frame: str = "map") -> Any:
        header = self.header(t, frame)
        return self.type("ips_msgs/msg/Status")(header=header, state=state, floor=floor, cell=cell)

    def _mark(self, mark: Mark) -> Iterator[tuple[str, Any]]:
        if math.isfinite(mark.x):
            point = self.vector((mark.x, mark.y, mark.z if math.isfinite(mark.z) else 0), "Point")
            stamped = self.type("geometry_msgs/msg/PointStamped")
            yield "clicked_point", stamped(header=self.header(mark.t, "map"), point=point)
        if mark.cell:
            yield "marked_cell", self.status(mark.t, "", "", mark.cell)

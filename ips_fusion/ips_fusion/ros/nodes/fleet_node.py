"""Serve many tags from one process and one site. Each namespace with a board or ranges is a tag."""

import time
import zlib
from functools import partial
from typing import Any

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import BOARD, SENSORS
from ips_fusion.ros.nodes.diagnostics import OK, WARN, Diagnostics, Report
from ips_fusion.ros.nodes.fleet_tag import FleetTag
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.nodes.loading import load
from ips_fusion.ros.nodes.scheduler import Scheduler
from ips_fusion.ros.runtime.node_settings import FleetSettings
from ips_fusion.ros.runtime.parameters import Parameters
from ips_fusion.ros.runtime.spinning import Faults, every, now
from ips_fusion.settings import Settings

ROUND = 0.02  # s between looks at each tag
LONGEST_ROUND = 0.04  # s after which the tags that have used least go first again
SATURATED = 0.9  # of a core


def share_of(namespace: str, shares: int) -> int:
    """The same on every host, so that they need not talk to divide the tags."""
    return zlib.crc32(namespace.encode()) % shares


class FleetNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("fleet", **options)
        self._tags: dict[str, FleetTag] = {}
        self._settings = Parameters(self, (Settings, FleetSettings), self._reconfigure)
        self._diagnostics = Diagnostics(self)
        self._site = load(self._own, self._settings[Settings], self._report_loading)
        # Left out of the executor, whose rounds would grow with every tag.
        self._tag_node = Node(
            f"{self.get_name()}_tags",
            namespace=self.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._tf = Endpoints(self).publisher("/tf")
        self._scheduler = Scheduler()
        self._seen_at: dict[str, float] = {}
        self._pending: list[str] = []
        self._unreported: list[str] = []
        self._over_limit = 0
        every(self, ROUND, self._serve)
        every(self, 1.0, self._discover)

    @property
    def _own(self) -> FleetSettings:
        return self._settings[FleetSettings]

    def _serve(self) -> None:
        links, clock = [], partial(now, self)
        for name in self._scheduler.round(LONGEST_ROUND):
            tag = self._tags[name]
            try:
                links += tag.serve(clock)
            except Exception:
                tag.live.faults.note()
        if links and self._own.tf_broadcast:
            self._tf.publish(TFMessage(transforms=links))
        # Housekeeping is spread over the rounds, so that it never holds up every tag.
        if self._pending:
            self._add_tag(self._pending.pop())
        self._report_tags(len(self._tags) // 20 + 1)

    def _discover(self) -> None:
        boards, moment = self._publishing("board/imu"), time.monotonic()
        present = boards | self._publishing("ranges")
        for name in boards & self._tags.keys():
            self._tags[name].has_board = True
        self._seen_at.update((name, moment) for name in self._tags if name in present)
        for name, seen_at in list(self._seen_at.items()):
            if moment - seen_at > self._own.forget_after:
                self._remove_tag(name)
        new, room = sorted(present - self._tags.keys()), self._own.max_tags - len(self._tags)
        self._pending = new[: max(room, 0)]
        self._over_limit = len(new) - len(self._pending)
        self._unreported = self._unreported or list(self._tags)
        self._diagnostics.publish([(self.get_fully_qualified_name(), "fleet", self._report())])

    def _publishing(self, ending: str) -> set[str]:
        """The namespaces below this node's own that publish the topic, if they are ours."""
        own, inside = self._own, self.get_namespace().rstrip("/") + "/"
        namespaces = (
            topic.removesuffix(f"/{ending}")
            for topic, types in self.get_topic_names_and_types()
            if topic.endswith(f"/{ending}") and (BOARD | SENSORS)[ending].type in types
        )
        return {
            name
            for name in namespaces
            if name.startswith(inside)
            and share_of(name, own.shares) == own.share
            and self.count_publishers(f"{name}/{ending}")
        }

    def _add_tag(self, name: str) -> None:
        live = LiveTracker(self._site, self._settings[Settings], None, Faults())
        self._tags[name] = FleetTag(self._tag_node, name, live, self._own)
        self._seen_at[name] = time.monotonic()
        self._scheduler.add(name)
        self.get_logger().info(f"serving {name}")

    def _remove_tag(self, name: str) -> None:
        self._tags.pop(name).close()
        del self._seen_at[name]
        self._scheduler.remove(name)
        self.get_logger().info(f"{name} has gone")

    def _reconfigure(self) -> None:
        for tag in self._tags.values():
            tag.live.reconfigure(self._settings[Settings])

    def _report_tags(self, count: int) -> None:
        due, self._unreported = self._unreported[:count], self._unreported[count:]
        if tags := [self._tags[name] for name in due if name in self._tags]:
            self._diagnostics.publish(each for tag in tags for each in tag.reports(now(self)))

    def _report_loading(self) -> None:
        report = Report(WARN, "loading the site")
        self._diagnostics.publish([(self.get_fully_qualified_name(), "fleet", report)])

    def _report(self) -> Report:
        load = self._scheduler.load
        values = {"tags": str(len(self._tags)), "load": f"{load:.0%}"}
        if self._over_limit:
            return Report(WARN, f"{self._over_limit} tag(s) over max_tags are not served", values)
        if load > SATURATED:
            return Report(WARN, "saturated: divide the tags among more shares", values)
        return Report(OK, f"serving {len(self._tags)} tag(s)", values)

"""One tag, as its topics tell of it."""

import math
import time
from collections.abc import Collection
from typing import Any

from rclpy.node import Node

from ips_driver.translator import Translator
from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Measurement, Rssi
from ips_fusion.recordings.messages import TOPIC_TYPES, seconds, to_estimate, to_measurements
from ips_fusion.reports.scene import ellipse
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.topics import BOARD, PUBLISHED, SUBSCRIBED, Topic
from ips_fusion.ros.runtime.rclpy_internals import take
from ips_fusion.web.fields import Json
from ips_fusion.web.heard import Heard

SILENCE = 3.0  # s without a status, after which a tag's pose is old
MOST_PARTICLES = 500
START_SIGMA, START_YAW_SIGMA = 0.5, math.pi / 12  # m and rad, as RViz gives

POSES, RADIO = ("pose", "amcl_pose"), ("beacons", "ranges")
# Best effort hears every publisher, and holds none up.
TOPICS = {
    name: topic._replace(reliable=False, latched=False)
    for name, topic in {
        **dict.fromkeys(POSES, PUBLISHED["pose"]),
        **{name: PUBLISHED[name] for name in ("status", "particles")},
        **{name: Topic(TOPIC_TYPES[name], "", depth=50) for name in RADIO},
        "board/adverts": BOARD["board/adverts"],
    }.items()
}


class Feed:
    """Subscriptions to some of a namespace's topics."""

    def __init__(self, node: Node, namespace: str) -> None:
        self._node, self._namespace = node, namespace
        self._open: dict[str, tuple[Endpoints, Any]] = {}

    def keep(self, names: Collection[str]) -> None:
        for name in self._open.keys() - names:
            self._open.pop(name)[0].close()
        for name in set(names) - self._open.keys():
            endpoints = Endpoints(self._node)
            subscription = endpoints.subscription(f"{self._namespace}/{name}", topic=TOPICS[name])
            self._open[name] = endpoints, subscription

    def take(self, name: str) -> list[Any]:
        return take(self._open[name][1], TOPICS[name].depth) if name in self._open else []


class Tag:
    """Its radio and particles are read only while a page asks for them."""

    def __init__(self, node: Node, namespace: str) -> None:
        self.namespace, self._node = namespace, node
        self.offered: set[str] = set()
        self.seen_at = time.monotonic()
        self.tracked_since: float | None = None  # on the clock of the site's file
        self.frame = "map"
        self.heard: Heard | None = None
        self.particles: list[tuple[float, float]] = []
        self._feed, self._translator = Feed(node, namespace), Translator()
        self._endpoints, self._initial_poses = Endpoints(node), None
        self._trackers: set[bytes] = set()
        self._status: Any = None
        self._status_at = -math.inf
        self._pose: Json = {}

    @property
    def recordable(self) -> bool:
        """Whether its radio has a publisher. DDS can take some seconds to find one."""
        return not self.offered.isdisjoint(RADIO)

    def subscribe(self, in_detail: bool, particles: bool) -> None:
        radio = self.offered.intersection(RADIO) or self.offered & {"board/adverts"}
        radio = radio if in_detail else set()
        estimates = {"status", *POSES, "particles"} if particles else {"status", *POSES}
        self._feed.keep(radio | (estimates & self.offered))
        self.heard = (self.heard or Heard(time.monotonic())) if radio else None
        self.particles = self.particles if particles else []
        if in_detail or bool(self._trackers) != ("status" in self.offered):  # it is slow to ask
            self._note_trackers()
        # Made early, since a message sent before the tracker has matched it is lost.
        if in_detail and not self._initial_poses:
            topic = SUBSCRIBED["initialpose"]._replace(reliable=True)
            self._initial_poses = self._endpoints.publisher(f"{self.namespace}/initialpose", topic)

    def take(self, now: float) -> bool:
        """Whether it has moved on."""
        statuses = self._feed.take("status")
        poses = [message for name in POSES for message in self._feed.take(name)]
        if poses:
            self._pose = _drawn(to_estimate(poses[-1]))
        if statuses:
            self._status, self._status_at = statuses[-1], now
            self.frame = self._status.header.frame_id
            # A tracker that knows nothing sends its status alone.
            if abs(seconds(self._status.header.stamp) - self._pose.get("t", 0)) > SILENCE:
                self._pose = {}
        if self.heard:
            self.heard.add(self._readings(now), now)
        for cloud in self._feed.take("particles"):
            places = (each.position for each in cloud.poses[:MOST_PARTICLES])
            self.particles = [
                (round(p.x, 3), round(p.y, 3)) for p in places if math.isfinite(p.x + p.y)
            ]
        return bool(statuses or poses)

    def describe(self, now: float) -> Json:
        state = "waiting" if "status" in self.offered else "untracked"
        words = {"state": state, "floor": "", "cell": ""}
        if status := self._status:
            state = status.state if now - self._status_at < SILENCE else "silent"
            words = {"state": state, "floor": status.floor, "cell": status.cell}
        return {"name": self.namespace or "/", "recordable": self.recordable, **words, **self._pose}

    def set_pose(self, x: float, y: float, yaw: float | None) -> None:
        if not (self._initial_poses and self._initial_poses.get_subscription_count()):
            raise IpsError(f"no tracker listens on {self.namespace}/initialpose")
        spread, turn = START_SIGMA**2, UNIFORM_VARIANCE if yaw is None else START_YAW_SIGMA**2
        # With no stamp it means now, on whatever clock the tracker follows.
        start = Estimate(0.0, x, y, yaw or 0.0, spread, 0.0, spread, turn)
        self._initial_poses.publish(make.pose(start, self.frame))

    def close(self) -> None:
        self._feed.keep(())
        self._endpoints.close()

    def _note_trackers(self) -> None:
        """A tracker makes its status publisher anew each time that it reads its site."""
        publishers = self._node.get_publishers_info_by_topic(f"{self.namespace}/status")
        trackers = {bytes(each.endpoint_gid) for each in publishers}
        if not trackers:
            self.tracked_since = None
        elif trackers - self._trackers:
            self.tracked_since = time.time()
        self._trackers = trackers

    def _readings(self, now: float) -> list[Measurement]:
        found = [
            each
            for name in RADIO
            for scan in self._feed.take(name)
            for each in to_measurements(name, scan)
        ]
        for batch in self._feed.take("board/adverts"):  # a fleet's tags have no driver
            adverts = self._translator.adverts(batch, now)
            found += [Rssi(each.t, each.address, each.rssi, alias=each.id) for each in adverts]
        return found


def _drawn(row: Estimate) -> Json:
    """Nothing for a pose that is not a number, and no yaw where it is unknown."""
    if not math.isfinite(row.x + row.y):
        return {}
    yaw = round(row.yaw, 3) if row.cov_yaw < 1 and math.isfinite(row.yaw) else None
    shape = [round(each, 3) for each in ellipse(row)]
    return {"t": row.t, "x": round(row.x, 3), "y": round(row.y, 3), "yaw": yaw, "ellipse": shape}

"""Listen to a live graph for a while, and publish nothing."""

import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import Imu

from ips_driver.health import firmware_version, restart_reason
from ips_driver.node import BOARD_QOS
from ips_driver.translator import Translator
from ips_fusion.diagnosis.findings import Finding
from ips_fusion.diagnosis.graph import Observation
from ips_fusion.diagnosis.tag import TagInfo
from ips_fusion.measurements import Range, Rssi
from ips_fusion.recordings.messages import to_measurements
from ips_fusion.ros.runtime.spinning import verb_node
from ips_fusion.ros.runtime.stopping import stopping
from ips_msgs.msg import BeaconScan, BoardAdverts, BoardImu, BoardInfo, BoardStatus, RangeScan

DISCOVERY = 3.0  # s allowed for the first message, on top of the time to listen


class Listener:
    """Prefers the board's own topics, which need no driver. Best effort hears every publisher."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.seen = Observation(node.context.get_domain_id(), node.get_namespace())
        self._translator = Translator()
        self._board_readings: list[Rssi] = []
        self._board_stamps: list[float] = []
        self._stamps: list[float] = []
        self._count(BoardImu, "board/imu", self._on_board_imu)
        self._count(BoardAdverts, "board/adverts", self._on_board_adverts)
        self._count(BoardStatus, "board/status")
        self._count(BoardInfo, "board/info", self._on_info)
        self._count(Imu, "imu/data", lambda _: self._stamps.append(time.monotonic()))
        self._count(BeaconScan, "beacons", self._on_scan)
        self._count(RangeScan, "ranges", self._on_ranges)
        self._count(Odometry, "odom")
        self._count(PoseWithCovarianceStamped, "pose")
        self._count(DiagnosticArray, "/diagnostics", self._on_diagnostics)

    def conclude(self) -> Observation:
        seen = self.seen
        seen.readings = self._board_readings or seen.readings
        stamps = self._board_stamps or self._stamps
        if stamps and stamps[-1] > stamps[0]:
            seen.imu_rate = (len(stamps) - 1) / (stamps[-1] - stamps[0])
        for topic, _ in self._node.get_topic_names_and_types():
            if topic.endswith("/board/status") and self._node.count_publishers(topic):
                seen.tags.add(topic.removesuffix("/board/status") or "/")
        return seen

    def _count(self, kind: type, topic: str, use: Callable[[Any], None] | None = None) -> None:
        def receive(message: Any) -> None:
            self.seen.messages[topic] += 1
            if use:
                use(message)

        self._node.create_subscription(kind, topic, receive, BOARD_QOS)

    def _on_board_imu(self, batch: BoardImu) -> None:
        samples = self._translator.imu(batch, time.monotonic()).samples
        self._board_stamps += [sample.t for sample in samples]

    def _on_board_adverts(self, batch: BoardAdverts) -> None:
        for t, address, name, dbm in self._translator.adverts(batch, time.monotonic()):
            self._board_readings.append(Rssi(t, address, dbm, alias=name))

    def _on_info(self, info: BoardInfo) -> None:
        firmware, restart = firmware_version(info), restart_reason(info)
        self.seen.info = TagInfo(firmware, restart, info.uptime, info.battery, info.battery_low)

    def _on_scan(self, scan: BeaconScan) -> None:
        heard = to_measurements("beacons", scan)
        self.seen.readings += [each for each in heard if isinstance(each, Rssi) and each.dbm < 0]

    def _on_ranges(self, scan: RangeScan) -> None:
        self.seen.ranges += [each for each in Range.from_message(scan) if isinstance(each, Range)]

    def _on_diagnostics(self, diagnostics: DiagnosticArray) -> None:
        for status in diagnostics.status:
            if status.level == DiagnosticStatus.OK:
                self.seen.complaints.pop(status.name, None)
            else:
                text = f"/diagnostics says {status.message!r} for {status.name!r}"
                self.seen.complaints[status.name] = Finding("warning", text)


def listen(seconds: float, namespace: str = "") -> Observation:
    """For `seconds` from the first sensor message, or until Ctrl-C."""
    with verb_node("ips_listener", namespace) as node:
        listener, executor = Listener(node), SingleThreadedExecutor()
        executor.add_node(node)
        _spin(executor, DISCOVERY + seconds, until=lambda: listener.seen.has_sensors)
        _spin(executor, seconds if listener.seen.has_sensors else 0, until=lambda: False)
        return listener.conclude()


def _spin(executor: SingleThreadedExecutor, seconds: float, until: Callable[[], bool]) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end and not (until() or stopping.is_set()):
        executor.spin_once(timeout_sec=0.05)

"""Say on /diagnostics how tracking is going, and what to look at."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.reader import Reader
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.runtime.spinning import now

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
SILENCE = 2.0  # s


class Report(NamedTuple):
    level: bytes
    message: str
    values: Mapping[str, str] = {}


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = Endpoints(node).publisher("/diagnostics")

    def publish(self, reports: Iterable[tuple[str, str, Report]]) -> None:
        """Each comes after the name of a node or tag, and the part of it that it is about."""
        statuses = [_status(*each) for each in reports]
        header = make.header(now(self._node), "")
        self._publisher.publish(DiagnosticArray(header=header, status=statuses))


def tracking_report(live: LiveTracker, reader: Reader, warnings: Iterable[str]) -> Report:
    health, row = live.tracker.health(), live.tracker.estimate
    suspects = [f"beacon {name} {what}" for name, what in health.suspect_beacons.items()]
    warnings = [*warnings, *reader.warnings(), *health.warnings, *suspects]
    values = {"motion": health.motion, "receiver gain": f"{health.receiver_gain:.1f} dB"}
    values.update((name.replace("_", " "), f"{each:.4g}") for name, each in health.learned.items())
    dropped = Counter(health.dropped) + reader.dropped
    values.update((f"dropped: {why}", str(count)) for why, count in dropped.items())
    values.update((f"beacon {name}", what) for name, what in health.suspect_beacons.items())
    if live.faults.count:
        values["faults survived"] = str(live.faults.count)
    if row is None:
        waiting = "waiting for beacons, ranges, imu/data or odom"
        return Report(WARN, "; ".join([waiting, *warnings]), values)
    if live.silence > SILENCE:
        warnings.insert(0, f"no input for {live.silence:.0f} s")
    sigma = math.sqrt(row.cov_xx + row.cov_yy)
    values.update(state=row.state, floor=row.floor, cell=row.cell, uncertainty=f"{sigma:.2f} m")
    level = ERROR if row.state == "lost" else WARN if warnings or row.state == "searching" else OK
    return Report(level, "; ".join([row.state, *warnings]), values)


def _status(owner: str, part: str, report: Report) -> Any:
    level, message, values = report
    return DiagnosticStatus(
        level=level,
        name=f"{owner.lstrip('/')}: {part}",
        message=message,
        hardware_id=owner,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )

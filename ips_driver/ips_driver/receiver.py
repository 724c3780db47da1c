"""What the node of any receiver does: publish `beacons`, and its health on `/diagnostics`."""

import math
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header

from ips_driver.adverts import Reading
from ips_driver.health import Verdict
from ips_msgs.msg import BeaconReading, BeaconScan


class ReceiverNode(Node):
    """`part` names the hardware in the diagnostics."""

    def __init__(self, name: str, part: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._part = part
        # Reliable publishers serve both kinds of subscriber.
        self._scans = self.create_publisher(BeaconScan, "beacons", 100)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1.0, self._diagnose, clock=self._steady)

    def _report(self, now: float) -> Verdict:
        raise NotImplementedError

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _publish_readings(self, heard: list[Reading], frame_id: str = "") -> None:
        if heard:
            readings = [
                BeaconReading(stamp=stamp(each.t), address=each.address, id=each.id, rssi=each.rssi)
                for each in heard
            ]
            header = Header(stamp=readings[-1].stamp, frame_id=frame_id)
            self._scans.publish(BeaconScan(header=header, readings=readings))

    def _diagnose(self) -> None:
        now = self._now()
        level, message, values = self._report(now)
        status = DiagnosticStatus(
            level=level,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: {self._part}",
            message=message,
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=Header(stamp=stamp(now)), status=[status]))


def stamp(t: float) -> Time:
    seconds = math.floor(t)
    return Time(sec=seconds, nanosec=min(round((t - seconds) * 1e9), 999_999_999))

"""The Bluetooth node: advertisements in from BlueZ; `beacons` and diagnostics out."""

from collections import deque
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus

from ips_driver.adverts import Reading, advertised_id
from ips_driver.bluetooth.scanner import Scanner
from ips_driver.health import Tally, Verdict
from ips_driver.parameters import BluetoothParameters, declare_parameters
from ips_driver.receiver import ReceiverNode

BATCH_PERIOD = 0.05  # s, as a tag's
SILENCE = 5.0  # s


class BluetoothNode(ReceiverNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("bluetooth", "adapter", **options)
        settings = declare_parameters(self, BluetoothParameters)
        self._tally = Tally("readings")
        self._waiting: deque[Reading] = deque()
        self._last_heard = self._now()
        self._logged = ""
        self._scanner = Scanner(settings.adapter, self._on_advert)
        self.create_timer(BATCH_PERIOD, self._send, clock=self._steady)

    def destroy_node(self) -> None:
        self._scanner.stop()
        super().destroy_node()

    def _on_advert(self, address: str, rssi: int, records: bytes) -> None:
        self._last_heard = self._now()
        self._waiting.append(Reading(self._last_heard, address, advertised_id(records), 1.0 * rssi))

    def _send(self) -> None:
        heard = [self._waiting.popleft() for _ in range(len(self._waiting))]
        self._tally.heard(heard)
        self._publish_readings(heard)

    def _report(self, now: float) -> Verdict:
        _, values = self._tally.summarise(now)
        scanner = self._scanner
        if fault := scanner.fault:
            if fault != self._logged:
                self.get_logger().error(f"{fault} (scanning resumes by itself)")
            self._logged = fault
            return Verdict(DiagnosticStatus.ERROR, fault, values)
        if not scanner.adapter:
            return Verdict(DiagnosticStatus.WARN, "starting to scan", values)
        scanning = f"scanning on {scanner.adapter}"
        if scanning != self._logged:
            self.get_logger().info(scanning)
        self._logged = scanning
        values["repeats"] = "all reported" if scanner.monitoring else "the adapter may drop them"
        if now - self._last_heard > SILENCE:
            return Verdict(DiagnosticStatus.WARN, f"{scanning}, but nothing is heard", values)
        return Verdict(DiagnosticStatus.OK, scanning, values)

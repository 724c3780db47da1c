"""What the driver has seen of a receiver, and what that says of a board's health."""

from collections import Counter
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from ips_driver.adverts import Reading
from ips_msgs.msg import BoardInfo, BoardStatus

SILENCE = 2.0  # s; the board reports once a second
MOST_BEACONS = 100  # remembered; strangers' devices change address all day
TOLERABLE_LOSS = 0.05
CALIBRATION = ("unreliable", "low", "medium", "high")
RESTARTS = ("unknown", "power", "software", "crash", "watchdog", "brownout")  # as in BoardInfo
FAULTY_RESTARTS = (BoardInfo.RESTART_CRASH, BoardInfo.RESTART_WATCHDOG, BoardInfo.RESTART_BROWNOUT)
RECENT = 60  # s for which such a restart is a warning


def firmware_version(info: BoardInfo) -> str:
    return ".".join(map(str, info.version))


def restart_reason(info: BoardInfo) -> str:
    return RESTARTS[info.restart_reason if info.restart_reason < len(RESTARTS) else 0]


class Verdict(NamedTuple):
    level: bytes  # as in DiagnosticStatus
    message: str
    values: dict[str, str]


class Tally:
    """`counts` holds totals since the node started, by name. `rates` names those shown a second."""

    def __init__(self, *rates: str) -> None:
        self.counts: Counter[str] = Counter()
        self._rates = rates
        self._heard: dict[str, Reading] = {}
        self._reported: tuple[float, Counter[str]] | None = None

    def heard(self, readings: list[Reading]) -> None:
        self.counts["readings"] += len(readings)
        for each in readings:
            self._heard.pop(each.address, None)
            self._heard[each.address] = each
            if len(self._heard) > MOST_BEACONS:
                del self._heard[next(iter(self._heard))]

    def summarise(self, now: float) -> tuple[Counter[str], dict[str, str]]:
        """The counts since the previous summary, and values for the diagnostics."""
        then, before = self._reported or (now, self.counts)
        recent = self.counts - before
        self._reported = now, self.counts.copy()
        values = {
            f"{name} a second": f"{recent[name] / (now - then):.1f}"
            for name in self._rates
            if now > then
        }
        values.update((name, str(count)) for name, count in self.counts.items())
        for address, last in sorted(self._heard.items()):
            values[f"last heard {address} {last.id}".strip()] = f"{now - last.t:.1f} s ago"
        return recent, values


class Health(Tally):
    def __init__(self) -> None:
        super().__init__("samples", "readings")
        self.counts["lost batches"] = 0
        self.last_arrival: float | None = None
        self.board: BoardStatus | None = None
        self.info: BoardInfo | None = None
        self.north_referenced = False

    def report(self, now: float) -> Verdict:
        recent, values = self.summarise(now)
        return Verdict(
            *self._judge(now, recent), self._info_values() | self._board_values() | values
        )

    def _info_values(self) -> dict[str, str]:
        if self.info is None:
            return {}
        return {
            "firmware": firmware_version(self.info),
            "last restart": restart_reason(self.info),
            "uptime": f"{self.info.uptime} s",
            "battery": f"{self.info.battery:.2f} V" if self.info.battery else "not measured",
        }

    def _board_values(self) -> dict[str, str]:
        if self.board is None:
            return {}
        return {
            "calibration": CALIBRATION[min(self.board.calibration, len(CALIBRATION) - 1)],
            "power": "resting" if self.board.resting else "active",
            "samples dropped on the board": str(self.board.samples_dropped),
            "adverts dropped on the board": str(self.board.adverts_dropped),
        }

    def _judge(self, now: float, recent: Counter[str]) -> tuple[bytes, str]:
        error, warn = DiagnosticStatus.ERROR, DiagnosticStatus.WARN
        if self.last_arrival is None:
            return error, "board silent: nothing received yet; run `ips doctor`"
        if now - self.last_arrival > SILENCE:
            return error, f"board silent for {now - self.last_arrival:.0f} s; run `ips doctor`"
        if self.board is not None and not self.board.sensor_alive:
            return error, "IMU silent: check the BNO085's wiring"
        if (info := self.info) is not None and info.battery_low:
            return warn, f"battery low: {info.battery:.2f} V"
        if info is not None and info.restart_reason in FAULTY_RESTARTS and info.uptime < RECENT:
            return warn, f"restarted by a {restart_reason(info)}; run `ips doctor`"
        if recent["lost batches"] > TOLERABLE_LOSS * recent["batches"]:
            return warn, f"the link lost {recent['lost batches']} batch(es)"
        if self.north_referenced and self.board is not None and self.board.calibration < 2:
            return warn, "compass not calibrated: turn the tag slowly about each axis"
        return DiagnosticStatus.OK, "receiving"

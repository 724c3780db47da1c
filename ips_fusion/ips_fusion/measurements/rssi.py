"""Signal strengths of BLE beacons and WiFi access points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ips_fusion.identifiers import is_mac, normalise_id
from ips_fusion.measurements.kinds import LATEST_STAMP, Kind, Measurement, declare
from ips_fusion.measurements.ros_fields import Maker, float32, seconds

RadioSource = Literal["ble", "wifi"]
_SOURCE_WIFI = 1


@declare(
    Kind(
        meaning="Signal strengths.",
        sources=get_args(RadioSource),
        file="rssi.csv",
        columns="beacon rssi source alias age",
        topic="beacons",
        message_type="ips_msgs/msg/BeaconScan",
        scans=True,
    )
)
@dataclass(frozen=True, slots=True)
class Rssi(Measurement):
    """One signal strength reading, received `age` seconds before it was reported at `t`.

    `transmitter` is the MAC where that is known, and `alias` then the id in the advertisement.
    A site may name a beacon by either.
    """

    transmitter: str
    dbm: float
    source: RadioSource = "ble"
    alias: str = ""
    age: float = 0.0

    def fault(self) -> str | None:
        if not -128 < self.dbm < 0:
            return "RSSI out of range"
        return None if abs(self.age) < LATEST_STAMP else "RSSI age not finite"

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        """Rounding undoes float32. A reading with no stamp of its own has the scan's."""
        return [
            cls(
                seconds(reading.stamp) or seconds(message.header.stamp),
                normalise_id(reading.address or reading.id),
                round(float(reading.rssi), 4),
                "wifi" if reading.source == _SOURCE_WIFI else "ble",
                normalise_id(reading.id) if reading.address else "",
                round(float(reading.age), 3),
            )
            for reading in message.readings
        ]

    @staticmethod
    def to_message(batch: Sequence["Rssi"], make: Maker) -> dict[str, Any]:
        readings = [_reading(each, make) for each in batch]
        return {"header": make.header(max(each.t for each in batch)), "readings": readings}


def _reading(reading: Rssi, make: Maker) -> Any:
    addressed = bool(reading.alias) or is_mac(reading.transmitter)
    return make.type("ips_msgs/msg/BeaconReading")(
        stamp=make.time(reading.t),
        address=reading.transmitter if addressed else "",
        id=reading.alias if addressed else reading.transmitter,
        rssi=float32(reading.dbm),
        source=_SOURCE_WIFI if reading.source == "wifi" else 0,
        age=float32(reading.age),
    )

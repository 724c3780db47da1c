"""Distances measured by time of flight: UWB, or WiFi RTT."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ips_fusion.identifiers import normalise_id
from ips_fusion.measurements.kinds import Kind, Measurement, declare
from ips_fusion.measurements.ros_fields import Maker, float32, seconds


@declare(
    Kind(
        meaning="Distances to listed beacons, by UWB or WiFi RTT.",
        sources=("ranges",),
        file="ranges.csv",
        columns="beacon range sigma",
        rival="rssi",  # Scanner apps log a distance that they guessed from the RSSI.
        named="ranges|ranging|uwb|rtt",
        topic="ranges",
        message_type="ips_msgs/msg/RangeScan",
        scans=True,
    )
)
@dataclass(frozen=True, slots=True)
class Range(Measurement):
    """The straight distance from the tag to a beacon, and its standard deviation if known."""

    beacon: str
    distance: float
    sigma: float | None = None

    def fault(self) -> str | None:
        if not 0 <= self.distance < 1e8:
            return "range negative or not finite"
        if self.sigma is not None and not 0 <= self.sigma < 1e8:
            return "range's sigma negative or not finite"
        return None

    @classmethod
    def from_message(cls, message: Any) -> list[Measurement]:
        """Rounding undoes float32. A reading with no stamp of its own has the scan's."""
        return [
            cls(
                seconds(reading.stamp) or seconds(message.header.stamp),
                normalise_id(reading.id),
                round(float(reading.range), 5),
                round(float(reading.sigma), 5) or None,
            )
            for reading in message.readings
        ]

    @staticmethod
    def to_message(batch: Sequence["Range"], make: Maker) -> dict[str, Any]:
        readings = [
            make.type("ips_msgs/msg/RangeReading")(
                stamp=make.time(each.t),
                id=each.beacon,
                range=float32(each.distance),
                sigma=float32(each.sigma or 0),
            )
            for each in batch
        ]
        return {"header": make.header(max(each.t for each in batch)), "readings": readings}

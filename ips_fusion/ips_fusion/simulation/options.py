"""What can be chosen about a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass

from ips_fusion.declarations import check_all, setting
from ips_fusion.measurements import RadioSource

Point = tuple[float, float]
Route = Sequence[Point]
SCAN_RATES: dict[RadioSource, float] = {"ble": 5.0, "wifi": 0.5}  # Hz


@dataclass(frozen=True, kw_only=True)
class Options:
    seed: int = setting(0, "Seed of the route and the noise.", limits=(0, 2**31 - 1))
    site_seed: int = setting(
        0,
        "Seed of what is fixed in the building: radio bias and magnetic anomalies. A survey and"
        " the walks that use it must share it.",
        limits=(0, 2**31 - 1),
    )
    carrier: str = setting(
        "walker",
        "A `robot` is differential. A `trolley` has neither steps nor odometry.",
        choices=("walker", "robot", "omnidirectional", "trolley"),
    )
    still: bool = setting(False, "Stand at the start throughout.")
    imu: str = setting(
        "auto",
        "`game` has an orientation with arbitrary yaw. `north` has a north-referenced one, and a"
        " magnetometer. `raw` has gyro and magnetometer but no orientation. `auto` is `game`, or"
        " `none` on a robot.",
        choices=("auto", "game", "north", "raw", "accelerometer", "none"),
    )
    imu_rate: float = setting(100.0, "IMU samples a second.", unit="Hz", limits=(10, 1000))
    placement: float = setting(
        0.0, "The device's yaw from the way the carrier faces.", unit="rad", limits=(-7, 7)
    )
    tilt: float = setting(0.0, "The device's pitch.", unit="rad", limits=(-7, 7))
    swing: float = setting(
        0.03, "How far the device rocks in a stride: 0.4 in a pocket.", unit="rad", limits=(0, 1)
    )
    odometry_error: float = setting(0.03, "Odometry's relative error.", limits=(0, 0.5))
    tag_x: float = setting(0.0, "The tag's place ahead of the base.", unit="m", limits=(-10, 10))
    tag_y: float = setting(0.0, "The tag's place left of the base.", unit="m", limits=(-10, 10))
    radio: str = setting(
        "ble",
        "What the beacons are. `uwb` gives ranges, with bias and reflections.",
        choices=(*SCAN_RATES, "uwb", "none"),
    )
    loss: float = setting(0.2, "The share of radio packets that is lost.", limits=(0, 1))

    def __post_init__(self) -> None:
        check_all(self)

    @property
    def has_odometry(self) -> bool:
        return self.carrier in ("robot", "omnidirectional")

    @property
    def imu_kind(self) -> str:
        if self.imu != "auto":
            return self.imu
        return "none" if self.has_odometry else "game"

"""Judge each sensor's units and conventions from its values.

Where the values leave no doubt, they are corrected. Otherwise the sensor is set aside. Either way a
warning names the cause.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

from ips_fusion.intake.drops import DropLog
from ips_fusion.intake.imu_units import ImuUnits, MagneticUnits
from ips_fusion.intake.odometry_units import OdometryUnits
from ips_fusion.intake.radio_units import NO_RANGE, NOT_HEARD, RangeUnits, RssiUnits
from ips_fusion.measurements import (
    Imu,
    MagneticField,
    Measurement,
    Odometry,
    Range,
    Rssi,
    fault_in,
)
from ips_fusion.site.model import Beacon

DEAFNESS = 10.0  # s after which "not heard" is not routine, if a sensor has said nothing else


class UnitCheck(Protocol):
    @property
    def warnings(self) -> list[str]: ...

    def corrected(self, measurement: Any, /) -> Measurement | str:
        """The measurement in the tracker's units, or the reason to drop it."""


class Units:
    def __init__(self, beacons: Sequence[Beacon], drops: DropLog, omnidirectional: bool) -> None:
        self._drops = drops
        self._imu, self._odometry = ImuUnits(), OdometryUnits(omnidirectional)
        self._checks: dict[type, UnitCheck] = {
            Imu: self._imu,
            MagneticField: MagneticUnits(),
            Odometry: self._odometry,
            Rssi: RssiUnits(),
            Range: RangeUnits(beacons),
        }
        self._verdicts = self._imu.verdict, self._odometry.verdict
        self._deaf_since: dict[type, float] = {}

    def take_revision(self, on_wheels: bool) -> bool:
        """Whether the motion sensor in use has proved to be in other units since the last call."""
        imu, odometry = self._verdicts
        self._verdicts = self._imu.verdict, self._odometry.verdict
        return odometry != self._odometry.verdict if on_wheels else imu != self._imu.verdict

    def checked(self, measurements: Iterable[Measurement]) -> Iterator[Measurement]:
        """The measurements, corrected if need be. Those that are left out are counted."""
        drops, checks = self._drops, self._checks
        for measurement in measurements:
            drops.offer(measurement)
            check = checks.get(type(measurement))
            result = check.corrected(measurement) if check else measurement
            if isinstance(result, Measurement):
                if fault := fault_in(result):
                    drops.drop(measurement, fault)
                else:
                    self._deaf_since[type(result)] = math.inf
                    yield result
            elif result in (NOT_HEARD, NO_RANGE) and not self._is_deaf(measurement):
                drops.totals[result] += 1
            else:
                drops.drop(measurement, result)

    def warnings(self) -> list[str]:
        return [warning for check in self._checks.values() for warning in check.warnings]

    def _is_deaf(self, reading: Measurement) -> bool:
        return reading.t - self._deaf_since.setdefault(type(reading), reading.t) > DEAFNESS

"""The units of an IMU, judged against gravity and the Earth's field, a second at a time."""

import math
from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np

from ips_fusion.dead_reckoning.steps import GRAVITY
from ips_fusion.dead_reckoning.vectors import dot, east_and_up, plus, unit
from ips_fusion.intake.constant_fields import ConstantFields
from ips_fusion.intake.turn_sense import TurnSense
from ips_fusion.measurements import Imu, MagneticField, Vector

STRETCH = 1.0  # s of samples that are judged together
FEWEST = 5  # samples in a stretch
STEADY = 0.75  # length of the mean acceleration, as a share of the mean length
STILL = 0.95  # the same, for a device that hardly turns or shakes
WEIGHT = (6.0, 18.0)  # m/s² that a carried device feels in the median
FASTEST_SPIN = 30.0  # rad in a second, about the full scale of a gyro
ASKEW = math.cos(math.radians(35))  # of gravity from the quaternion's vertical
ASKEW_STRETCHES = 2  # in a row
WIDEST_ROCKING = 2.0  # rad, which would swing gravity round too


@dataclass(frozen=True)
class Verdict:
    """A factor of 0 sets the sensor aside."""

    factor: float = 1.0
    warning: str = ""
    lacks_gravity: bool = False


SOUND = Verdict()
DEGREES = Verdict(math.pi / 180, "the gyro reads in degrees a second: converted to rad/s")
WILD_GYRO = Verdict(0.0, "the gyro reads in raw counts, not rad/s or degrees: it is set aside")


class ImuUnits:
    def __init__(self) -> None:
        self._stretch: list[Imu] = []
        self._sizes: list[float] = []  # of its accelerations
        self._accel: Verdict | None = None
        self._proposed: Verdict | None = None
        self._gyro = SOUND
        self._constant = ConstantFields()
        self._lacks_orientation = False
        self._askew = False  # whether the quaternion disagrees with gravity
        self._contrary = 0  # stretches that say otherwise
        self._sense = TurnSense()

    @property
    def verdict(self) -> tuple[Verdict, bool, bool]:
        """A change in it discredits the heading so far."""
        return self._gyro, self._askew, self._mirrored

    @property
    def _mirrored(self) -> bool:
        return self._sense.contradictory and not self._askew

    @property
    def warnings(self) -> list[str]:
        found = [each.warning for each in (self._accel, self._gyro) if each and each.warning]
        found += [
            f"the IMU's {name} never changes while it moves, so only its other fields are used"
            for name in self._constant.names
        ]
        if self._lacks_orientation:
            found.append(
                "the IMU's quaternion is zero or not finite: only its other fields are used"
            )
        if self._askew:
            found.append(
                "the IMU's quaternion disagrees with gravity, so only its other fields are used:"
                " is its order x, y, z, w?"
            )
        if self._mirrored:
            found.append(
                "the IMU's gyro turns against its quaternion, so it is set aside: is a sign wrong,"
                " or the quaternion inverted?"
            )
        return found

    def corrected(self, imu: Imu) -> Imu | str:
        size = math.hypot(*imu.accel)
        if not size + math.hypot(*(imu.gyro or ())) + abs(imu.t) < math.inf:
            return imu
        self._lacks_orientation = False
        if imu.orientation and not 0 < math.hypot(*imu.orientation) < math.inf:
            self._lacks_orientation = True
            imu = _without_orientation(imu)
        self._constant.note(imu)
        stretch = self._stretch
        stretch.append(imu)
        self._sizes.append(size)
        if len(stretch) >= FEWEST and (abs(imu.t - stretch[0].t) >= STRETCH or len(stretch) > 2000):
            self._judge()
        if self._mirrored:
            return "gyro and quaternion mirrored"
        constant = self._constant.names
        if self._askew or "quaternion" in constant:
            imu = _without_orientation(imu)
        if "gyro" in constant:
            imu = replace(imu, gyro=None)
        return self._converted(imu, size)

    def _converted(self, imu: Imu, size: float) -> Imu | str:
        accel, gyro = self._accel, self._gyro
        if accel is None:
            return imu if GRAVITY / 4 < size < 4 * GRAVITY else "acceleration not in m/s²"
        if accel is gyro is SOUND:
            return imu
        if not accel.factor or (accel.lacks_gravity and not imu.orientation):
            return "acceleration not in m/s² with gravity"
        felt = _scaled(imu.accel, accel.factor)
        if accel.lacks_gravity and imu.orientation:
            felt = plus(felt, GRAVITY, east_and_up(imu.orientation)[1])
        rates = _scaled(imu.gyro, gyro.factor) if imu.gyro and gyro.factor else None
        return replace(imu, accel=felt, gyro=rates)

    def _judge(self) -> None:
        stretch, sizes, self._stretch, self._sizes = self._stretch, self._sizes, [], []
        gravity = _sum([each.accel for each in stretch])
        steadiness = math.hypot(*gravity) / max(sum(sizes), 1e-12)
        size = sorted(sizes)[len(sizes) // 2]
        verdict = _judge_acceleration(size, steadiness, bool(stretch[-1].orientation))
        if self._accel is None or verdict == self._proposed:
            self._accel = verdict
        self._proposed = verdict
        if stretch[-1].orientation and steadiness > STILL and verdict is SOUND:
            self._judge_orientation(stretch)
        self._constant.judge(stretch, verdict.factor)
        rates = [each.gyro for each in stretch if each.gyro]
        if len(rates) == len(stretch) and self._gyro.factor:
            seconds = min(abs(stretch[-1].t - stretch[0].t), STRETCH)
            factor = self._gyro.factor * seconds / len(rates)
            if _is_impossible(rates, factor, gravity, steadiness):
                self._gyro = DEGREES if self._gyro is SOUND else WILD_GYRO
            orientations = [each.orientation for each in stretch if each.orientation]
            self._sense.judge(_scaled(_sum(rates), factor), orientations, unit(gravity))

    def _judge_orientation(self, stretch: list[Imu]) -> None:
        # At some headings both orders fit, which is no ground to trust it again.
        askew = _is_askew(stretch) or (self._askew and not _is_askew(stretch, scalar_first=True))
        self._contrary = self._contrary + 1 if askew != self._askew else 0
        if self._contrary >= ASKEW_STRETCHES:
            self._askew, self._contrary = askew, 0


def _judge_acceleration(size: float, steadiness: float, has_orientation: bool) -> Verdict:
    if WEIGHT[0] < size < WEIGHT[1] or (WEIGHT[0] < size < 4 * GRAVITY and steadiness < STILL):
        return SOUND
    if steadiness > STEADY and 0.7 < size < 1.5:
        return Verdict(GRAVITY, "acceleration is in g: converted to m/s²")
    if size <= WEIGHT[0]:
        cure = "it is added back" if has_orientation else "the IMU is set aside"
        return Verdict(1.0, f"acceleration has had gravity removed: {cure}", lacks_gravity=True)
    if 750 < size < 1400:
        return Verdict(GRAVITY / 1000, "acceleration is in milli-g: converted to m/s²")
    counts = 2 ** round(math.log2(size))
    if counts >= 256 and 0.8 < size / counts < 1.25:
        return Verdict(
            GRAVITY / counts, f"acceleration is in raw counts, {counts} to a g: converted"
        )
    return Verdict(0.0, "acceleration is in raw counts or another unit: the IMU is set aside")


def _is_askew(stretch: list[Imu], scalar_first: bool = False) -> bool:
    """Whether the quaternions' vertical is far from gravity's line, whichever its sign."""
    cosines = [
        abs(dot(east_and_up((*q[1:], q[0]) if scalar_first else q)[1], unit(each.accel)))
        for each in stretch[:: len(stretch) // FEWEST]
        if (q := each.orientation)
    ]
    return max(cosines, default=1.0) < ASKEW


def _is_impossible(rates: list[Vector], factor: float, gravity: Vector, steadiness: float) -> bool:
    """Whether nothing that is carried could have turned so far. `factor` makes a rate an angle."""
    if factor * sum(starmap(math.hypot, rates)) < WIDEST_ROCKING:
        return False  # even if every turn had been about one axis
    turned = factor * np.array(rates).cumsum(axis=0)
    if np.abs(turned).max() > FASTEST_SPIN:
        return True
    if steadiness < STILL:
        return False
    up = np.array(unit(gravity))
    tilted = turned - np.outer(turned @ up, up)
    return bool(np.ptp(tilted, axis=0).max() > WIDEST_ROCKING)


def _without_orientation(imu: Imu) -> Imu:
    return replace(imu, orientation=None, north_referenced=False)


def _sum(vectors: list[Vector]) -> Vector:
    x, y, z = map(sum, zip(*vectors, strict=True))
    return x, y, z


def _scaled(vector: Vector, factor: float) -> Vector:
    return factor * vector[0], factor * vector[1], factor * vector[2]


class MagneticUnits:
    """The Earth's field is 20 to 70 µT. Steel or poor calibration cannot scale it a hundredfold."""

    UNITS = (("tesla", 1e6), ("gauss", 100.0), ("nanotesla", 1e-3), ("µT sent as tesla", 1e-6))

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._factor, self._odd = 1.0, 0

    def corrected(self, sample: MagneticField) -> MagneticField | str:
        size = math.hypot(*sample.field)
        if 2 < size * self._factor < 5000 or not 0 < size < math.inf:
            self._odd = 0
        elif (odd := self._odd + 1) < FEWEST:
            self._odd = odd
            return "magnetic field not in µT"
        else:
            fitting = [unit for unit in (*self.UNITS, ("", 1.0)) if 15 < size * unit[1] < 100]
            if not fitting:
                return "magnetic field not in µT"
            name, self._factor = fitting[0]
            self.warnings = [f"the magnetic field is in {name}: converted to µT"] * bool(name)
        if self._factor == 1:
            return sample
        return replace(sample, field=_scaled(sample.field, self._factor))

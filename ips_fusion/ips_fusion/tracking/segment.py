"""One unbroken stretch of time: measurements in stamp order go in, and a row a tick comes out."""

import cmath
import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.estimates import Estimate, Pose, Start
from ips_fusion.measurements import Fix, Imu, ImuReset, MagneticField, Measurement, Odometry, Rssi
from ips_fusion.models.floor import FloorModel
from ips_fusion.settings import Settings
from ips_fusion.site.model import Walking
from ips_fusion.tracking.estimate_builder import EstimateBuilder, Moment
from ips_fusion.tracking.fixed_lag_buffer import FixedLagBuffer
from ips_fusion.tracking.floor_finder import FloorFinder
from ips_fusion.tracking.floor_localiser import FloorLocaliser
from ips_fusion.tracking.motion_predictor import MotionPredictor
from ips_fusion.tracking.transmitter_names import TransmitterNames

SCAN_PERIOD = 0.45  # s of readings that are weighed together, when a sensor measures motion
COASTING_SCAN_PERIOD = 0.15
FLOOR_PERIOD = 2.0  # s
START_HOLDS = 3.0  # s
OLDEST_READING = 5.0  # s from reception to report
SMOOTHING_LAG = 40.0  # s that the smoother looks ahead, at least
ODOMETRY_MEMORY = 30.0  # s by which an initial pose may be old
STALE, STRANGER = "stale reading", "transmitter not in the site"  # routine reasons for a drop


class Segment:
    def __init__(
        self,
        floors: Sequence[FloorModel],
        settings: Settings,
        start: Start | None,
        smooth: bool,
        dropped: Counter[str],
    ) -> None:
        self._floors, self.settings, self._smooth, self._dropped = floors, settings, smooth, dropped
        self.names = TransmitterNames(name for floor in floors for name in floor.radio.ids)
        # The walker is the same on every floor, so the surveyed ones share what they learned.
        strides = [floor.walking.stride_scale for floor in floors if floor.walking != Walking()]
        self.reckoner = MotionPredictor(settings, fmean(strides or [Walking.stride_scale]))
        self.newest: Estimate | None = None
        self._floor_finder = FloorFinder(floors, settings.seed) if len(floors) > 1 else None
        self._readings: list[Rssi] = []
        self._floor_readings: list[Rssi] = []
        self._fixes: list[Fix] = []
        self._heard_at = self._floor_checked_at = -math.inf
        self._odometry: deque[Moment] = deque(maxlen=round(ODOMETRY_MEMORY * settings.rate))
        self._unsmoothed = FixedLagBuffer()
        self._rows: list[Estimate] = []
        self._pursue(floors[0], None)
        self.restart(start, None)

    def restart(self, start: Start | None, at: float | None) -> None:
        if start and at is not None and self._odometry and at < self._odometry[-1].t:
            then = min(self._odometry, key=lambda moment: abs(moment.t - at))
            start = _advanced(start, then.odom, self._odometry[-1].odom)
        named = [floor for floor in self._floors if start and floor.name == start.floor]
        self._floor_known = bool(named) or bool(start and self._odometry)
        self._start, self._start_distance = start, self.reckoner.distance
        self._started_at = math.inf
        self._pursue(named[0] if named else self.pursuit.floor, start)

    def reconfigure(self, settings: Settings) -> None:
        self.settings = self.pursuit.filter.settings = self.reckoner.estimator.settings = settings

    def tick(self, t: float, measurements: Sequence[Measurement]) -> list[Estimate]:
        """Take the measurements since the last tick. Gives the rows that are now final."""
        self._started_at = min(self._started_at, t)
        self._sort_out(measurements)
        self._check_floor(t)
        pursuit, reckoner = self.pursuit, self.reckoner
        moves = reckoner.drive(pursuit.filter, t, 1 / self.settings.rate)
        period = COASTING_SCAN_PERIOD if reckoner.source == "none" else SCAN_PERIOD
        if self._readings and t - self._heard_at >= period:
            pursuit.hear(self._readings, t, reckoner)
            self._readings, self._heard_at = [], t
        while self._fixes:
            pursuit.fix(self._fixes.pop(0))
        state, motion = pursuit.assess(t, reckoner.distance), reckoner.estimator
        moment = Moment(t, motion.pose_at(t), state, pursuit.anchored, motion.unconfirmed)
        self._odometry.append(moment)
        self._record(moment, moves if reckoner.source == "steps" else [])
        rows, self._rows = self._rows, []
        return rows

    def finish(self) -> list[Estimate]:
        self._release_smoothed(len(self._unsmoothed))
        rows, self._rows = self._rows, []
        return rows

    def _sort_out(self, measurements: Sequence[Measurement]) -> None:
        sources = self.settings.source_set
        for each in measurements:
            if isinstance(each, Fix):
                self._fixes.append(each)
            elif isinstance(each, Imu | MagneticField | Odometry | ImuReset):
                self.reckoner.feed(each)
            elif not isinstance(each, Rssi) or each.source not in sources:
                continue
            elif each.age > OLDEST_READING:
                self._dropped[STALE] += 1
            elif known := self.names.resolve(each):
                self._readings.append(known)
                if self._floor_finder:
                    self._floor_readings.append(known)
            else:
                self._dropped[STRANGER] += 1

    def _check_floor(self, t: float) -> None:
        due = self._floor_readings and t - self._floor_checked_at >= FLOOR_PERIOD
        if not (self._floor_finder and due):
            return
        current = self.pursuit.floor
        found = self._floor_finder.choose(
            self._floor_readings, current if self._floor_known else None
        )
        self._floor_readings, self._floor_checked_at, self._floor_known = [], t, True
        if found is not current:
            # A start that names no floor holds on whichever floor the first seconds point to.
            start, gone = self._start, self.reckoner.distance - self._start_distance
            fresh = start and not start.floor and t - self._started_at < START_HOLDS
            self._pursue(
                found,
                replace(start, sigma=start.sigma + gone, yaw=None if gone else start.yaw)
                if start and fresh
                else None,
            )

    def _pursue(self, floor: FloorModel, start: Start | None) -> None:
        self._release_smoothed(len(self._unsmoothed))
        self.pursuit = FloorLocaliser(floor, self.settings, start)
        self._narrator = EstimateBuilder(floor, self.settings, start, self._smooth)
        self.reckoner.begin(start)

    def _record(self, moment: Moment, steps: Sequence[Move]) -> None:
        if not self._smooth:
            self.newest = self._narrator.estimate(moment, self.pursuit.filter.belief())
            self._rows.append(self.newest)
            return
        self.pursuit.filter.remember()
        self._unsmoothed.add(moment, steps)
        lag = round(SMOOTHING_LAG * self.settings.rate)
        if len(self._unsmoothed) >= 2 * lag:
            self._release_smoothed(lag)

    def _release_smoothed(self, count: int) -> None:
        if count:
            moments = self._unsmoothed.take(count)
            self._rows += map(self._narrator.estimate, moments, self.pursuit.filter.smooth(count))
            self.newest = self._rows[-1]


def _advanced(start: Start, then: Pose, now: Pose) -> Start:
    """An old start, carried along by the motion since."""
    travel = complex(now.x - then.x, now.y - then.y)
    if start.yaw is None:
        return replace(start, sigma=start.sigma + abs(travel))
    travel *= cmath.exp(1j * (start.yaw - then.yaw))
    yaw = wrap(start.yaw + now.yaw - then.yaw)
    return replace(start, x=start.x + travel.real, y=start.y + travel.imag, yaw=yaw)

"""One unbroken stretch of time: measurements in stamp order go in, and a row a tick comes out."""

import cmath
import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import starmap
from operator import attrgetter
from statistics import fmean

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.estimates import Estimate, Pose, Start
from ips_fusion.intake.drops import DropLog
from ips_fusion.intake.fix_repeats import FixRepeats
from ips_fusion.intake.repeats import STUCK
from ips_fusion.intake.transmitter_names import OLDEST_READING, TransmitterNames
from ips_fusion.measurements import Fix, Measurement, Rssi, source_of
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.registry import SENSORS
from ips_fusion.settings import Settings
from ips_fusion.site.model import Walking
from ips_fusion.tracking.estimate_builder import EstimateBuilder, Snapshot
from ips_fusion.tracking.fixed_lag_buffer import FixedLagBuffer
from ips_fusion.tracking.floor_finder import FloorFinder
from ips_fusion.tracking.floor_localiser import FloorLocaliser
from ips_fusion.tracking.motion_predictor import MotionPredictor
from ips_fusion.tracking.set_aside import SetAside

LEAST_RATE = 10.0  # Hz at which the filter runs, so that each measurement acts at its own time
START_HOLDS = 3.0  # s
SMOOTHING_LAG = 40.0  # s that the smoother looks ahead, at least
ODOMETRY_MEMORY = 30.0  # s by which an initial pose may be old


class Segment:
    def __init__(
        self,
        floors: Sequence[FloorModel],
        settings: Settings,
        start: Start | None,
        smooth: bool,
        drops: DropLog,
    ) -> None:
        self._floors, self.settings, self._smooth, self._drops = floors, settings, smooth, drops
        self._sources = _sources_in_use(settings)
        self.names = TransmitterNames(
            (key for floor in floors for key in floor.radio.index), drops.totals
        )
        # The walker is the same on every floor, so the surveyed ones share what they learned.
        strides = [floor.walking.stride_scale for floor in floors if floor.walking != Walking()]
        self.motion = MotionPredictor(settings, fmean(strides or [Walking.stride_scale]))
        self.newest: Estimate | None = None
        self._floor_finder = FloorFinder(floors, settings.seed) if len(floors) > 1 else None
        self._readings: dict[type[Measurement], list[Measurement]] = {}
        self._odometry: deque[Snapshot] = deque(maxlen=round(ODOMETRY_MEMORY * settings.rate))
        self._unsmoothed = FixedLagBuffer()
        self._fix_repeats = FixRepeats()
        self._rows: list[Estimate] = []
        self._started_at = math.inf
        self._begin(start, floors[0])

    def restart(self, start: Start | None, at: float | None) -> None:
        if start and at is not None and self._odometry and at < self._odometry[-1].t:
            then = min(self._odometry, key=lambda snapshot: abs(snapshot.t - at))
            start = _advanced(start, then.odom, self._odometry[-1].odom)
        self._readings.clear()
        self.motion.set_aside = SetAside()
        self._begin(start, self.localiser.floor)

    def reconfigure(self, settings: Settings) -> None:
        localiser = self.localiser
        self.settings = localiser.filter.settings = localiser.monitor.settings = settings
        self.motion.settings = self.motion.estimator.settings = settings
        self._sources = _sources_in_use(settings)

    def tick(self, t: float, measurements: list[Measurement]) -> list[Estimate]:
        """Take the measurements since the last tick. Gives the rows that are now final."""
        self._started_at = min(self._started_at, t)
        steps = math.ceil(LEAST_RATE / self.settings.rate - 1e-9)
        duration, done, moves = 1 / (self.settings.rate * steps), 0, []
        for left in reversed(range(steps)):
            end = t - left * duration
            due = (
                bisect_right(measurements, end, key=attrgetter("t")) if left else len(measurements)
            )
            self._route(measurements[done:due])
            self._check_floor(end)
            moves += self.localiser.step(end, duration, self._readings)
            done = due
        snapshot = self.localiser.snapshot(t, self._fix_repeats.rival(t))
        self._odometry.append(snapshot)
        self._record(snapshot, moves if self.motion.source == "steps" else [])
        rows, self._rows = self._rows, []
        return rows

    def finish(self) -> list[Estimate]:
        self._release_smoothed(len(self._unsmoothed))
        rows, self._rows = self._rows, []
        return rows

    def _route(self, block: list[Measurement]) -> None:
        self.motion.feed(block)
        for each in block:
            sensor = SENSORS.get(type(each))
            if not sensor or (sensor.source or source_of(each)) not in self._sources:
                continue
            if reading := self._checked(each):
                self._readings.setdefault(type(each), []).append(reading)
                if self._floor_finder:
                    self._floor_finder.add(reading, self.localiser.floor)
            elif isinstance(each, Rssi) and each.source == "wifi" and each.age <= OLDEST_READING:
                self._readings.setdefault(Rssi, []).append(each)  # strangers can show a wrong floor

    def _checked(self, reading: Measurement) -> Measurement | None:
        if isinstance(reading, Fix):
            believed = self.localiser.filter.belief().place
            if not (fix := self._fix_repeats.checked(reading, self.motion.reckoned, believed)):
                self._drops.drop(reading, STUCK)
            return fix
        return self.names.resolve(reading) if isinstance(reading, Rssi) else reading

    def _begin(self, start: Start | None, floor: FloorModel) -> None:
        named = [each for each in self._floors if start and each.name == start.floor]
        self._floor_known = bool(named) or bool(start and self._odometry)
        self._start, self._start_distance = start, self.motion.distance
        self._started_at = math.inf
        if named and self._floor_finder:
            self._floor_finder.tell(named[0])
        self._localise_on(named[0] if named else floor, start)

    def _check_floor(self, t: float) -> None:
        current = self.localiser.floor
        found = self._floor_finder and self._floor_finder.choose(t, current, self._floor_known)
        self._floor_known |= bool(found)
        if found and found is not current:
            # A start that names no floor holds on whichever floor the first seconds point to.
            start, gone = self._start, self.motion.distance - self._start_distance
            if start and not start.floor and t - self._started_at < START_HOLDS:
                start = replace(start, sigma=start.sigma + gone, yaw=None if gone else start.yaw)
                self._localise_on(found, start)
            else:
                self._localise_on(found, None)

    def _localise_on(self, floor: FloorModel, start: Start | None) -> None:
        self._release_smoothed(len(self._unsmoothed))
        self.localiser = FloorLocaliser(floor, self.settings, start, self.motion, self._drops)
        self._builder = EstimateBuilder(floor, self.settings, start)

    def _record(self, snapshot: Snapshot, steps: Sequence[Move]) -> None:
        if not self._smooth:
            self.newest = self._builder.estimate(snapshot, self.localiser.filter.belief())
            self._rows.append(self.newest)
            return
        self.localiser.filter.remember()
        self._unsmoothed.add(snapshot, steps)
        held, lag = len(self._unsmoothed), round(SMOOTHING_LAG * self.settings.rate)
        if held >= 2 * lag or self.localiser.filter.remembers_too_much:
            self._release_smoothed((held + 1) // 2)

    def _release_smoothed(self, count: int) -> None:
        if count:
            smoothed = self._unsmoothed.take(self.localiser.filter.smooth(count))
            self._rows += starmap(self._builder.estimate, smoothed)
            self.newest = self._rows[-1]


def _sources_in_use(settings: Settings) -> set[str | None]:
    # A fix that is fed is used: `sources` only says whether to read fixes from a file or topic.
    return {None, *settings.source_set, *Fix.kind.sources}


def _advanced(start: Start, then: Pose, now: Pose) -> Start:
    """An old start, carried along by the motion since."""
    travel = complex(now.x - then.x, now.y - then.y)
    if start.yaw is None:
        return replace(start, sigma=start.sigma + abs(travel))
    travel *= cmath.exp(1j * (start.yaw - then.yaw))
    yaw = wrap(start.yaw + now.yaw - then.yaw)
    return replace(start, x=start.x + travel.real, y=start.y + travel.imag, yaw=yaw)

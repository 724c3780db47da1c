"""One filter following the tag on one floor, with its radio and its watchdog."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.estimates import Start, State
from ips_fusion.filters.registry import FILTER_TYPES
from ips_fusion.measurements import Fix, Rssi
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.receiver import Progress, Receiver
from ips_fusion.radio.scan import Scan, merge
from ips_fusion.settings import Settings
from ips_fusion.tracking.integrity_monitor import IntegrityMonitor
from ips_fusion.tracking.motion_predictor import MotionPredictor

FOUND_WITHIN = 2.5  # m of spread
LOST_BEYOND = 8.0
LOCAL = 3.0  # m of spread within which the radio map's own errors can mislead
BOLDEST = 4.0  # times the trust, for telling apart places that are far from each other
CHECK_PERIOD = 2.0  # s
LEARNING_PLACES = 12


class FloorLocaliser:
    def __init__(self, floor: FloorModel, settings: Settings, start: Start | None) -> None:
        self.floor = floor
        self.filter = FILTER_TYPES[settings.filter](
            floor, settings, _tag_fix(floor, settings, start)
        )
        self.receiver = Receiver(floor.radio, (beacon.id for beacon in floor.beacons))
        self._recovered_at = self._tracked_at = -math.inf
        self._watchdog = IntegrityMonitor(settings.seed)
        self._state: State = "searching"
        self.informed = self.anchored = start is not None
        self._unchecked: list[Scan] = []
        self.heard_at: float | None = None

    @property
    def contradicted(self) -> bool:
        """Whether it is lost because the evidence spoke against it, and not from silence."""
        return self._state == "lost" and self._recovered_at > self._tracked_at

    def hear(self, readings: Sequence[Rssi], t: float, reckoner: MotionPredictor) -> None:
        if not self.filter.listens:
            return
        belief = self.filter.belief()
        to_map = cmath.exp(complex(-belief.heading_variance / 2, belief.heading))
        velocity, facing = reckoner.velocity(t) * to_map, reckoner.facing(t) * to_map
        boldness = min(max(belief.spread / LOCAL, 1.0), BOLDEST)
        tag = Progress(t, reckoner.distance, velocity, facing, belief.coasting, boldness)
        for scan in self.receiver.scans(readings, tag):
            self.filter.hear(scan)
            self.receiver.learn(scan, *self._places(), self._state == "tracking", belief.coasting)
            self._unchecked.append(scan)
            self.heard_at, self.informed = t, True
        if self._unchecked and t - self._unchecked[0].t >= CHECK_PERIOD:
            scans, self._unchecked = merge(self._unchecked), []
            if self._watchdog.alarmed(self.filter, scans):
                self._recover(scans, t)

    def fix(self, fix: Fix) -> None:
        self.filter.fix(Fix(fix.t, fix.x, fix.y, max(fix.sigma, 0.01)))
        self.informed = self.anchored = True

    def assess(self, t: float, distance: float) -> State:
        """Look for the tag again if walls have trapped the filter, and say how it stands."""
        if self.filter.trapped:
            self._recover([], t)
        silent = self.heard_at is not None and t - self.heard_at > self.filter.settings.lost_after
        belief = self.filter.belief()
        spread = 0.0 if self.floor.radio.rooms_only and belief.cell else belief.spread
        if self._state == "tracking":
            self._state = "lost" if silent or spread > LOST_BEYOND else "tracking"
        elif spread < FOUND_WITHIN and not silent and t >= self._recovered_at + CHECK_PERIOD:
            self._state = "tracking" if self.informed or distance > FOUND_WITHIN else self._state
        self._tracked_at = t if self._state == "tracking" else self._tracked_at
        return self._state

    def _places(self) -> tuple[Floats, Floats]:
        """Once the tag is found, its best place alone: a spread would bias what is learned."""
        if self._state != "tracking":
            return self.filter.places(LEARNING_PLACES)
        belief = self.filter.belief()
        return np.array([belief.x]), np.array([belief.y])

    def _recover(self, scans: Sequence[Scan], t: float) -> None:
        self.filter.recover(scans)
        self.receiver.forget_place()
        self._recovered_at = t
        self._state, self.anchored = "lost", False


def _tag_fix(floor: FloorModel, settings: Settings, start: Start | None) -> Fix | None:
    """Where the tag is, in free space, when the base is at the start."""
    if not start:
        return None
    x, y = floor.walls.nearest_free(start.x, start.y) if floor.walls else (start.x, start.y)
    arm = complex(settings.tag_x, settings.tag_y)
    if start.yaw is None:
        return Fix(0.0, x, y, math.hypot(start.sigma, abs(arm)))
    arm *= cmath.exp(1j * start.yaw)
    return Fix(0.0, x + arm.real, y + arm.imag, start.sigma)

"""Hand motion to a filter, whichever sensor is alive, and keep count of the way travelled."""

import cmath
import math
from collections import deque

from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import SILENCE, Coast, Motion, MotionSource, Move
from ips_fusion.estimates import Pose, Start
from ips_fusion.filters.protocol import Alignment, Filter
from ips_fusion.measurements import Imu, ImuReset, MagneticField, Odometry
from ips_fusion.settings import Settings
from ips_fusion.site.model import Walking

STRIDE_SIGMA = 0.08
ODOMETRY_SCALE_SIGMA = 0.03
MAGNETIC_WANDER = 0.09  # rad
# That the device is not carried as it was in the survey. Less from a known start, which has more
# to lose to a wrong guess.
PLACEMENT_DOUBT, STARTED_DOUBT = 0.002, 0.0003
VELOCITY_WINDOW = 1.5  # s
SENSOR_WAIT = 0.5  # s for which a motion sensor may be late at the start


class MotionPredictor:
    def __init__(self, settings: Settings, surveyed_stride: float) -> None:
        self.estimator = MotionEstimator(settings, surveyed_stride)
        self.source: MotionSource = "none"
        self.distance = 0.0
        self.moved = False
        self._motions: list[Motion] = []
        self._recent: deque[Move] = deque()
        self._aligned_to: MotionSource = "none"
        self._known_yaw: tuple[float, float] | None = None
        self._doubt = PLACEMENT_DOUBT
        self._began: float | None = None

    def feed(self, measurement: Imu | MagneticField | Odometry | ImuReset) -> None:
        self._motions.extend(self.estimator.feed(measurement))

    def begin(self, start: Start | None) -> None:
        """A new filter is about to be driven."""
        self._doubt = STARTED_DOUBT if start else PLACEMENT_DOUBT
        self._aligned_to = "none"
        self._known_yaw = None if not start or start.yaw is None else (start.yaw, start.yaw_sigma)

    def drive(self, estimator: Filter, t: float, duration: float) -> list[Move]:
        """Apply all motion up to `t`, the end of a tick of this duration. Gives the moves."""
        self._began = t if self._began is None else self._began
        was, self.source = self.source, self.estimator.source(t)
        if self.source not in ("none", self._aligned_to):
            estimator.align(self._alignment(estimator.floor.walking, self.estimator.pose_at(t)))
            self._aligned_to = self.source
        motions, self._motions = self._motions, []
        if self.source == "none" and t - self._began >= SENSOR_WAIT:
            # A sensor is given up only after a silence, in which the tag may have moved too.
            motions.append(Coast(t, duration if was == "none" else duration + SILENCE))
        for motion in motions:
            if isinstance(motion, Move):
                self._move(estimator, motion)
            elif isinstance(motion, Coast):
                estimator.coast(motion)
                self.distance += estimator.settings.speed * motion.duration
                self._known_yaw = self._known_yaw if self._aligned_to == "none" else None
            else:
                estimator.realign(motion.sigma)
        return [motion for motion in motions if isinstance(motion, Move)]

    def velocity(self, t: float) -> complex:
        """Recent velocity in the motion frame."""
        while self._recent and self._recent[0].t < t - VELOCITY_WINDOW:
            self._recent.popleft()
        return sum(complex(move.dx, move.dy) for move in self._recent) / VELOCITY_WINDOW

    def facing(self, t: float) -> complex:
        """A walker's direction in the motion frame; 0 for any other carrier."""
        return cmath.rect(1, self.estimator.pose_at(t).yaw) if self.source == "steps" else 0j

    def _move(self, estimator: Filter, move: Move) -> None:
        estimator.move(move)
        length = math.hypot(move.dx, move.dy)
        self.distance += length
        self.moved, self._known_yaw = True, None
        self._recent.append(move)
        self.velocity(move.t)
        if self.estimator.magnetic and "magnetic" in estimator.settings.source_set:
            estimator.feel(self.estimator.magnetic, length)

    def _alignment(self, walking: Walking, pose: Pose) -> Alignment:
        by_compass = self.source != "odometry" and self.estimator.north_referenced
        wander = MAGNETIC_WANDER if by_compass else 0.0
        scale_sigma = STRIDE_SIGMA if self.source == "steps" else ODOMETRY_SCALE_SIGMA
        if self._known_yaw:
            yaw, sigma = self._known_yaw
            return Alignment(yaw - pose.yaw, sigma, 0.0, wander, scale_sigma)
        if by_compass and walking.heading_offset is not None:
            offset, sigma = walking.heading_offset, walking.heading_sigma
            return Alignment(offset, sigma, self._doubt, wander, scale_sigma)
        return Alignment(wander=wander, scale_sigma=scale_sigma)

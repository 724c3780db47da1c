"""One front for every motion sensor."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.heading import Heading
from ips_fusion.dead_reckoning.inertial import InertialIntegrator
from ips_fusion.dead_reckoning.moves import SILENCE, Motion, MotionSource, Realign
from ips_fusion.dead_reckoning.odometry import Odometer
from ips_fusion.dead_reckoning.steps import GRAVITY
from ips_fusion.dead_reckoning.stride import stride_scale
from ips_fusion.dead_reckoning.walker import Walker
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Imu, ImuReset, MagneticField, Measurement, Odometry, Vector
from ips_fusion.settings import Settings

TYPICAL_STEP = 0.7  # m
LONGEST_PERIOD = 0.26  # s between samples that can still show two steps a second
RESTING = 0.5  # m/s² from gravity


class MotionEstimator:
    """Takes valid measurements in stamp order, and gives motion in the motion frame."""

    def __init__(self, settings: Settings, surveyed_stride_scale: float = 1.0) -> None:
        self.settings = settings
        self._surveyed_stride_scale = surveyed_stride_scale
        self.odometer = Odometer(complex(settings.tag_x, settings.tag_y))
        self._heading = Heading()
        self._walker = Walker(self._heading.history)
        self._integrator = InertialIntegrator(self._heading)
        self._last_imu = self._gap_ended = -math.inf
        self._slow_since = math.inf

    def feed(self, block: Iterable[Measurement]) -> list[Motion]:
        """Where blocks begin and end changes nothing."""
        motions: list[Motion] = []
        heading, integrate = self._heading, self._integrator_in_use()
        for each in block:
            if isinstance(each, Imu):
                self._note_sample(each)
                placement = heading.placement
                jump_sigma = heading.update(each)
                if heading.placement is not placement:
                    self._walker.detector.forget_usual_swing()  # a hand feels less than a pocket
                if integrate and heading.known:
                    if jump_sigma:
                        motions.append(Realign(each.t, jump_sigma))
                    motions += integrate(each)
            elif isinstance(each, MagneticField):
                heading.compass.feed(each.t, each.field)
            elif isinstance(each, ImuReset):
                heading.reset()
            elif isinstance(each, Odometry) and self.settings.carrier != "inertial":
                motions += self.odometer.feed(each)
                integrate = None
        return motions

    def source(self, t: float) -> MotionSource:
        if self.on_wheels:
            newest = self.odometer.newest
            return "odometry" if newest and t - newest.t <= self.odometer.silence else "none"
        if t - self._last_imu > SILENCE or not self._heading.known or self.too_slow:
            return "none"
        return "inertial" if self.settings.carrier == "inertial" else "steps"

    def pose_at(self, t: float) -> Pose:
        """The base's pose: the odometry's, or else the sum of the steps so far."""
        if self.on_wheels:
            return self.odometer.pose_at(t)
        yaw = self._heading.history.at(t)
        arm = complex(self.settings.tag_x, self.settings.tag_y)
        base = self._walker.place.at(t) - arm * cmath.rect(1, yaw)
        return Pose(base.real, base.imag, wrap(yaw))

    def yaw_at(self, t: float) -> float:
        """The base's yaw in the motion frame."""
        return self.odometer.yaw_at(t) if self.on_wheels else self._heading.history.at(t)

    @property
    def too_slow(self) -> bool:
        """Whether the IMU would miss a walker's steps, and so seem to stand still."""
        on_foot = not self.on_wheels and self.settings.carrier != "inertial"
        return on_foot and self._last_imu - self._slow_since > SILENCE

    @property
    def up(self) -> Vector | None:
        """The vertical in the IMU's axes."""
        return self._heading.up if self._last_imu > -math.inf else None

    @property
    def unconfirmed(self) -> float:
        """Metres that may have been walked in steps which the detector is still holding back."""
        return TYPICAL_STEP * self._walker.detector.waiting

    @property
    def north_referenced(self) -> bool:
        return not self.on_wheels and self._heading.north_referenced

    @property
    def magnetic(self) -> tuple[float, float] | None:
        """The newest field's horizontal and upward parts, in microtesla."""
        if self._last_imu == -math.inf:
            return None
        return self._heading.compass.parts(self._last_imu, self._heading.up)

    @property
    def on_wheels(self) -> bool:
        """A robot whose odometry stops does not begin to walk."""
        carrier = self.settings.carrier
        return self.odometer.newest is not None if carrier == "auto" else carrier != "inertial"

    def _note_sample(self, imu: Imu) -> None:
        if imu.t - self._last_imu > LONGEST_PERIOD:
            self._gap_ended = imu.t
            # A sensor may save power at rest.
            if abs(math.hypot(*imu.accel) - GRAVITY) > RESTING:
                self._slow_since = min(self._slow_since, imu.t)
        elif imu.t - self._gap_ended > LONGEST_PERIOD:  # longer than a burst stamped on arrival
            self._slow_since = math.inf
        self._last_imu = imu.t

    def _integrator_in_use(self) -> Callable[[Imu], Sequence[Motion]] | None:
        """What turns IMU samples into motion, unless the wheels measure it."""
        if self.on_wheels:
            return None
        if self.settings.carrier == "inertial":
            return self._integrator.feed
        self._walker.stride_scale = stride_scale(self.settings, self._surveyed_stride_scale)
        return self._walker.feed

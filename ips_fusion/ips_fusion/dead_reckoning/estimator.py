"""One front for every motion sensor."""

import cmath
import math
from collections.abc import Sequence

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.heading import Heading
from ips_fusion.dead_reckoning.inertial import InertialIntegrator
from ips_fusion.dead_reckoning.moves import SILENCE, Motion, MotionSource, Realign
from ips_fusion.dead_reckoning.odometry import Odometer
from ips_fusion.dead_reckoning.stride import stride_scale
from ips_fusion.dead_reckoning.walker import Walker
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Imu, ImuReset, MagneticField, Measurement, Odometry, Vector
from ips_fusion.settings import Settings

TYPICAL_STEP = 0.7  # m


class MotionEstimator:
    """Takes valid measurements in stamp order, and gives motion in the motion frame."""

    def __init__(self, settings: Settings, surveyed_stride_scale: float = 1.0) -> None:
        self.settings = settings
        self._surveyed_stride_scale = surveyed_stride_scale
        self.odometer = Odometer(complex(settings.tag_x, settings.tag_y))
        self._heading = Heading()
        self._walker = Walker(self._heading.history)
        self._integrator = InertialIntegrator()
        self._last_imu = -math.inf

    def feed(self, measurement: Measurement) -> Sequence[Motion]:
        if isinstance(measurement, Imu):
            return self._feed_imu(measurement)
        if isinstance(measurement, MagneticField):
            self._heading.compass.feed(measurement.t, measurement.field)
        elif isinstance(measurement, ImuReset):
            self._heading.reset()
        elif isinstance(measurement, Odometry) and self.settings.carrier != "inertial":
            return self.odometer.feed(measurement)
        return ()

    def source(self, t: float) -> MotionSource:
        if self.on_wheels:
            newest = self.odometer.newest
            return "odometry" if newest and t - newest.t <= self.odometer.silence else "none"
        if t - self._last_imu > SILENCE or not self._heading.known:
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

    def _feed_imu(self, imu: Imu) -> Sequence[Motion]:
        self._last_imu = imu.t
        placement = self._heading.placement
        jump_sigma = self._heading.update(imu)
        if self._heading.placement is not placement:
            self._walker.detector.forget_usual_swing()  # a hand feels far less than a pocket
        if self.on_wheels or not self._heading.known:
            return ()
        motions: Sequence[Motion]
        if self.settings.carrier == "inertial":
            motions = self._integrator.feed(imu, self._heading)
        else:
            scale = stride_scale(self.settings, self._surveyed_stride_scale)
            motions = self._walker.feed(imu, scale)
        return [Realign(imu.t, jump_sigma), *motions] if jump_sigma else motions

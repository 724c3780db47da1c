"""Sum up IMU samples for a carrier that has neither steps nor odometry."""

import math
from collections.abc import Sequence

from ips_fusion.dead_reckoning.heading import Heading
from ips_fusion.dead_reckoning.moves import SILENCE, VelocityChange
from ips_fusion.dead_reckoning.vectors import dot, plus, unit
from ips_fusion.measurements import Imu

PERIOD = 0.095  # s


class InertialIntegrator:
    def __init__(self, heading: Heading) -> None:
        self._heading = heading
        self._start = self._t = -math.inf
        self._speed_gain = 0.0

    def feed(self, imu: Imu) -> Sequence[VelocityChange]:
        heading, dt, self._t = self._heading, imu.t - self._t, imu.t
        if dt > SILENCE:
            self._start, self._speed_gain = imu.t, 0.0
            return ()
        forward = heading.placement.forward
        level = unit(plus(forward, -dot(forward, heading.up), heading.up))
        self._speed_gain += dot(imu.accel, level) * dt
        duration = imu.t - self._start
        if duration < PERIOD:
            return ()
        before, now = heading.history.at(self._start), heading.history.at(imu.t)
        acceleration = self._speed_gain / duration
        self._start, self._speed_gain = imu.t, 0.0
        return [VelocityChange(imu.t, duration, now - before, acceleration, (before + now) / 2)]

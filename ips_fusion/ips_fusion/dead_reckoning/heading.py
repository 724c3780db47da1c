"""A heading that turns only when the carrier does."""

import math

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.attitude import STILL_RATE, Compass, GyroBias, Vertical
from ips_fusion.dead_reckoning.moves import SILENCE
from ips_fusion.dead_reckoning.north import CompassCorrection
from ips_fusion.dead_reckoning.placement import Placement
from ips_fusion.dead_reckoning.steps import LONGEST_GAP
from ips_fusion.dead_reckoning.time_series import TimeSeries
from ips_fusion.dead_reckoning.vectors import Z, dot, east_and_up, towards, unit
from ips_fusion.measurements import Imu, Quaternion, Vector

COMPASS_WAIT = 0.2  # s at the start for a magnetometer to speak
BARE_COMPASS_TIME = 0.3  # s of smoothing when there is no gyro
JUMP = 0.1  # rad between two samples that the gyro does not explain
UNSEEN_RATE = 2.0  # rad/s at which the carrier may turn between samples
FASTEST_RATE = 15.0  # rad/s that is believed with no gyro to confirm it

TILT_TIME = 0.7  # s over which the swing of a stride is averaged out
NEW_PLACEMENT = math.cos(math.radians(45))
SETTLING_TIME = 1.5  # s from noticing a new placement to adopting it
NOTICING_TIME = 1.5  # s for which the device may have been moving before that
PLACEMENT_SIGMA = 1.0  # rad


class Heading:
    """`history` holds the heading, unwrapped. It is `known` while a sensor gives one."""

    def __init__(self) -> None:
        self.history = TimeSeries(0.0)
        self.compass = Compass()
        self.placement = Placement(Z)
        self.up = Z
        self.known = False
        self._value = 0.0
        self._offset: float | None = None  # of the heading from the sensor's
        self._has_north = False
        self._north = CompassCorrection()
        self._began = self._t = math.nan
        self._measured_at = math.inf
        self._orientation: Quaternion | None = None
        self._rate = 0.0
        self._was_reset = False
        self._vertical = Vertical()
        self._bias = GyroBias()
        self._usual_up = Z
        self._settles_at: float | None = None

    @property
    def north_referenced(self) -> bool:
        aligned = self._offset is not None and abs(wrap(self._offset)) < JUMP
        return self._has_north and aligned and self._settles_at is None

    def reset(self) -> None:
        """The sensor restarted, so its next yaw bears no relation to its last."""
        self._was_reset = True

    def update(self, imu: Imu) -> float:
        """Take a sample, and return the standard deviation of any jump in the heading offset."""
        first = math.isnan(self._t)
        dt, self._t = 0.0 if first else imu.t - self._t, imu.t
        gyro = imu.gyro and self._bias.remove(imu.gyro, imu.accel, dt)
        east = self._find_axes(imu, gyro if dt <= LONGEST_GAP else None, dt)
        if first:
            self._began, self._usual_up, self.placement = imu.t, self.up, Placement(self.up)
        jump_sigma = self._watch_placement(dt)
        unseen = imu.t - self._measured_at
        if gyro or imu.orientation or self.compass.parts(imu.t, self.up):
            self._measured_at = imu.t
        if self._settles_at is None:
            jump_sigma += self._advance(imu, east, gyro, dt, unseen if gyro else dt)
        given = self._offset is not None or bool(gyro and imu.t - self._began > COMPASS_WAIT)
        self.known = given and imu.t - self._measured_at <= SILENCE
        self.history.add(imu.t, self._value)
        return jump_sigma and min(jump_sigma, math.pi)

    def _find_axes(self, imu: Imu, gyro: Vector | None, dt: float) -> Vector | None:
        if imu.orientation:
            if imu.orientation == self._orientation and gyro and math.hypot(*gyro) > STILL_RATE:
                return None  # a repeat, from a sensor whose orientation is slower than its gyro
            self._orientation = imu.orientation
            east, self.up = east_and_up(imu.orientation)
            return east
        self.up = self._vertical.update(imu.accel, gyro, dt)
        return self.compass.east(imu.t, self.up, dt)

    def _watch_placement(self, dt: float) -> float:
        """While the device is being moved, assume that the carrier goes straight on."""
        usual = towards(self._usual_up, self.up, dt / TILT_TIME if dt < TILT_TIME else 1)
        self._usual_up = usual
        moved = dot(usual, self.placement.up) < NEW_PLACEMENT * math.hypot(*usual)
        if self._t - self._began < SETTLING_TIME:
            if moved:
                self.placement, self._offset = Placement(unit(usual)), None
        elif self._settles_at is None:
            if moved:
                self._settles_at = self._t + SETTLING_TIME
                self._value = self.history.at(self._t - NOTICING_TIME)
        elif self._t >= self._settles_at:
            self.placement, self._offset, self._settles_at = Placement(unit(usual)), None, None
            return PLACEMENT_SIGMA
        return 0.0

    def _advance(
        self, imu: Imu, east: Vector | None, gyro: Vector | None, dt: float, unseen: float
    ) -> float:
        turn = None
        if gyro:
            rate, self._rate = self._rate, self.placement.turn_rate(gyro, self.up)
            turn = (rate + self._rate) / 2 * dt if dt <= LONGEST_GAP else None
        self._value += turn or 0.0
        if not east:
            return UNSEEN_RATE * unseen if unseen > LONGEST_GAP else 0.0
        was_reset, self._was_reset = self._was_reset, False
        measured = self.placement.heading(east, self.up)
        self._has_north = imu.north_referenced or not imu.orientation
        if self._offset is None:
            self._value = self._value if self.known else measured
            self._offset = self._value - measured
        error = wrap(measured + self._offset - self._value)
        if self._has_north and turn is not None:
            return self._steer(error, dt)
        if not imu.orientation:
            self._value += error * min(dt / BARE_COMPASS_TIME, 1)
            return 0.0
        if was_reset or abs(error) > _believable(turn, dt):
            self._offset -= error
            return JUMP / 2 + UNSEEN_RATE * dt / 4
        self._value += error
        # Across a gap, a change may be a turn, or a restart that nothing announced.
        return abs(error) if dt > LONGEST_GAP and not self._has_north else 0.0

    def _steer(self, error: float, dt: float) -> float:
        if not self._north.has_lost_north:
            self._value += self._north.correction(error, dt)
            return 0.0
        self._north, self._offset = CompassCorrection(), None
        return abs(error)


def _believable(turn: float | None, dt: float) -> float:
    """How far the orientation may stray from the gyro in one sample."""
    if turn is None:
        return JUMP + FASTEST_RATE * dt
    return JUMP + UNSEEN_RATE * dt + abs(turn)

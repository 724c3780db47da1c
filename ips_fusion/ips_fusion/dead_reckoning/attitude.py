"""Which way is up and which is east, for an IMU that gives no orientation."""

import math

from ips_fusion.dead_reckoning.steps import GRAVITY
from ips_fusion.dead_reckoning.vectors import cross, dot, plus, towards, unit
from ips_fusion.measurements import Vector

LEVELLING_TIME = 2.0  # s over which the accelerometer corrects the gyro's tilt
FIELD_MEMORY = 30.0  # s over which the usual field is learned
FIELD_SETTLING = 2.0  # s before any field can be called unusual
FIELD_TOLERANCE = 0.15  # of its strength
EARTH_FIELD = (20.0, 70.0)  # µT, anywhere on the planet
FIELD_LIFETIME = 0.5  # s
STILL_RATE = 0.05  # rad/s; more than this is a turn, not bias
STILL_ACCEL = 0.3  # m/s²
STILL_TIME = 2.0  # s


class Vertical:
    """A complementary filter: the gyro carries gravity along, and the accelerometer corrects it."""

    def __init__(self) -> None:
        self._gravity: Vector = (0.0, 0.0, 0.0)
        self._age = 0.0

    def update(self, accel: Vector, gyro: Vector | None, dt: float) -> Vector:
        gravity = self._gravity
        if gyro:
            # The Cayley rotation keeps the length, however wild the gyro's reading.
            factor = dt / (1 + dot(gyro, gyro) * dt * dt / 4)
            halfway = plus(gravity, dt / 2, cross(gravity, gyro))
            gravity = plus(gravity, factor, cross(halfway, gyro))
        self._age = min(self._age + dt, LEVELLING_TIME)
        self._gravity = towards(gravity, accel, min(dt / self._age, 1) if self._age else 1)
        return unit(self._gravity)


class GyroBias:
    """Learns what the gyro reads while the device lies still."""

    def __init__(self) -> None:
        self._bias: Vector = (0.0, 0.0, 0.0)
        self._still_for = 0.0

    def remove(self, gyro: Vector, accel: Vector, dt: float) -> Vector:
        if math.hypot(*gyro) < STILL_RATE and abs(math.hypot(*accel) - GRAVITY) < STILL_ACCEL:
            self._still_for += dt
            if self._still_for > STILL_TIME / 2:
                self._bias = towards(self._bias, gyro, min(dt / STILL_TIME, 1))
        else:
            self._still_for = 0.0
        return plus(gyro, -1, self._bias)


class Compass:
    """Gives east while the field has its usual strength and dip."""

    def __init__(self) -> None:
        self._t = -math.inf
        self._field: Vector | None = None
        self._usual: complex | None = None
        self._age = 0.0

    def feed(self, t: float, field: Vector) -> None:
        self._t, self._field = t, field

    def parts(self, t: float, up: Vector) -> tuple[float, float] | None:
        """The horizontal and upward parts of a fresh field."""
        if not self._field or t - self._t > FIELD_LIFETIME:
            return None
        return math.hypot(*cross(self._field, up)), dot(self._field, up)

    def east(self, t: float, up: Vector, dt: float) -> Vector | None:
        parts = self.parts(t, up)
        if not (parts and self._field and EARTH_FIELD[0] < math.hypot(*parts) < EARTH_FIELD[1]):
            return None
        field = complex(*parts)
        usual = self._usual or field
        if self._age > FIELD_SETTLING and abs(field - usual) > FIELD_TOLERANCE * abs(usual):
            self._usual = usual + (field - usual) * min(dt / FIELD_MEMORY, 1)
            return None
        self._age = min(self._age + dt, FIELD_MEMORY)
        self._usual = usual + (field - usual) * (min(dt / self._age, 1) if self._age else 1)
        return cross(self._field, up)

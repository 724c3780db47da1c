"""What a robot's wheel encoders make of its movement."""

import numpy as np

from ips_fusion.angles import wrap
from ips_fusion.measurements import Odometry
from ips_fusion.simulation.options import Options
from ips_fusion.simulation.trips import Trip

RATE = 20.0  # Hz
VEER = 0.7  # rad a metre for a relative error of 1, so 1.2° by default: the wheels differ in size


class Wheels:
    """Distances and turns are off by the whole stated error, one way or the other, plus slip."""

    def __init__(self, options: Options, random: np.random.Generator) -> None:
        self._error, self._random = options.odometry_error, random
        self._scale, self._turn_scale, self._veer = self._error * random.choice([-1, 1], 3)
        self._true: tuple[complex, float] | None = None
        self._place, self._yaw = 0j, 0.0

    def sense(self, trip: Trip) -> list[Odometry]:
        true = trip.at(trip.times(RATE))
        place, yaw = self._true or (true.place[0], true.yaw[0])
        turns = np.diff(true.yaw, prepend=yaw)
        rolled = np.diff(true.place, prepend=place) * np.exp(-1j * true.yaw)
        way = np.abs(rolled)
        slip, skid = self._random.normal(0, self._error, (2, len(way)))
        turns += self._turn_scale * turns + self._veer * VEER * way
        yaws = self._yaw + (turns + skid / 2 * np.sqrt(way + np.abs(turns))).cumsum()
        rolled = rolled * (1 + self._scale) + slip * np.sqrt(way) * np.exp(1j * np.angle(rolled))
        places = self._place + (rolled * np.exp(1j * yaws)).cumsum()
        self._true, self._place, self._yaw = (true.place[-1], true.yaw[-1]), places[-1], yaws[-1]
        columns = (true.t, places.real, places.imag, wrap(yaws))
        return list(map(Odometry, *(column.tolist() for column in columns)))

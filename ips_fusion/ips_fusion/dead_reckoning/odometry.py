"""Turn a robot's odometry into moves of its tag."""

import cmath
import math
from collections.abc import Sequence

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.moves import SILENCE, Motion, Move, Realign
from ips_fusion.dead_reckoning.time_series import TimeSeries
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry
from ips_fusion.settings import Settings

PERIOD = 0.095  # s between moves: a little under 0.1, so that 10 Hz odometry passes whole
SMALLEST_MOVE = 0.005  # m or rad; less is the jitter of a robot at rest
FASTEST, FASTEST_TURN = 10.0, 10.0  # m/s and rad/s
JUMP = 0.5  # m or rad beyond those speeds
SIDE_SLIP = 0.5  # of the forward error, for wheels that cannot roll sideways
TURN_SLIP = 0.1  # m of rolling that a radian's turn on the spot counts as


class Odometer:
    def __init__(self) -> None:
        self.newest: Odometry | None = None
        self._reported: Odometry | None = None
        self._places = TimeSeries(0j)
        self._yaws = TimeSeries(0.0)

    def pose_at(self, t: float) -> Pose:
        place = self._places.at(t)
        return Pose(place.real, place.imag, wrap(self._yaws.at(t)))

    def feed(self, odometry: Odometry, settings: Settings) -> Sequence[Motion]:
        last, self.newest = self.newest or odometry, odometry
        reported = self._reported or odometry
        dt, turn = odometry.t - last.t, wrap(odometry.yaw - last.yaw)
        distance = math.hypot(odometry.x - last.x, odometry.y - last.y)
        jumped = distance > JUMP + FASTEST * dt or abs(turn) > JUMP + FASTEST_TURN * dt
        if jumped or not self._reported:
            self._places, self._yaws = TimeSeries(0j), TimeSeries(0.0)
            self._yaws.add(odometry.t, odometry.yaw)
        else:
            self._yaws.add(odometry.t, self._yaws.at(last.t) + turn)
        self._places.add(odometry.t, complex(odometry.x, odometry.y))
        if jumped or dt > SILENCE or not self._reported:
            # The tracker has coasted through a silence, so that way must not count twice.
            self._reported = odometry
            return [Realign(odometry.t, abs(turn))] if jumped or dt > SILENCE else ()
        if odometry.t - reported.t < PERIOD or not (move := _move(reported, odometry, settings)):
            return ()
        self._reported = odometry
        return [move]


def _move(start: Odometry, end: Odometry, settings: Settings) -> Move | None:
    """Variances grow in proportion to the way, so the rate of odometry does not matter."""
    rolled, turn = complex(end.x - start.x, end.y - start.y), abs(wrap(end.yaw - start.yaw))
    if abs(rolled) + turn < SMALLEST_MOVE:
        return None
    arm = complex(settings.tag_x, settings.tag_y)
    shift = rolled + arm * (cmath.rect(1, end.yaw) - cmath.rect(1, start.yaw))
    along = settings.odometry_noise * math.sqrt(abs(rolled) + TURN_SLIP * turn)
    across = along if settings.carrier == "omnidirectional" else SIDE_SLIP * along
    turn_sigma = settings.odometry_turn_noise * math.sqrt(abs(rolled) + turn)
    return Move(end.t, shift.real, shift.imag, along, across, turn_sigma)

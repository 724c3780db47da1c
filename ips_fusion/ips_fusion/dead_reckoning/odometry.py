"""Turn a robot's odometry into moves of its tag.

Odometry is cumulative, so the first sample after a gap gives the whole of the gap's move. When the
odometry is reset, the motion frame goes on as it was, and the heading offset stays true.
"""

import cmath
import math
from collections.abc import Sequence

from ips_fusion.angles import wrap
from ips_fusion.dead_reckoning.moves import SILENCE, Motion, Move, Realign
from ips_fusion.dead_reckoning.time_series import TimeSeries
from ips_fusion.estimates import Pose
from ips_fusion.measurements import Odometry

PERIOD = 0.095  # s between moves: a little under 0.1, so that 10 Hz odometry passes whole
SMALLEST_MOVE = 0.005  # m or rad; less is the jitter of a robot at rest
FASTEST, FASTEST_TURN = 10.0, 10.0  # m/s and rad/s
JUMP = 0.5  # m or rad beyond those speeds
ORIGIN = 0.01  # m and rad from zero, at which odometry starts again
PARKED = 0.02  # m/s
UNSEEN_TURN = 1.0  # rad/s at which a robot may have turned across a reset


class Odometer:
    """`velocity` is the tag's newest, in the motion frame."""

    def __init__(self, arm: complex) -> None:
        self.newest: Odometry | None = None
        self.velocity = 0j
        self._arm = arm
        self._reported: Odometry | None = None
        self._frame = 0.0  # rad from the odometry's frame to the motion frame
        self._periods = (0.0, 0.0)
        self._timed = False  # whether two samples have had different stamps
        self._places = TimeSeries(0j)
        self._yaws = TimeSeries(0.0)

    @property
    def silence(self) -> float:
        """Seconds without a sample that are a gap; more for odometry that is always slow."""
        return max(SILENCE, 2 * min(self._periods))

    @property
    def parked(self) -> bool:
        """One sample cannot say so."""
        return self._timed and abs(self.velocity) < PARKED

    def pose_at(self, t: float) -> Pose:
        """As the odometry has it."""
        place = self._places.at(t)
        return Pose(place.real, place.imag, wrap(self._yaws.at(t)))

    def yaw_at(self, t: float) -> float:
        """In the motion frame."""
        return self._yaws.at(t) + self._frame

    def feed(self, odometry: Odometry) -> Sequence[Motion]:
        last, self.newest = self.newest or odometry, odometry
        dt, turn = odometry.t - last.t, wrap(odometry.yaw - last.yaw)
        self._periods = self._periods[1], dt
        self._timed |= dt > 0
        reported, reset = self._reported, _is_reset(last, odometry)
        if reset or not reported:
            self._places, self._yaws = TimeSeries(0j), TimeSeries(0.0)
            self._frame -= turn
            self._yaws.add(odometry.t, odometry.yaw)
        else:
            self._yaws.add(odometry.t, self._yaws.at(last.t) + turn)
        self._places.add(odometry.t, complex(odometry.x, odometry.y))
        if reset or not reported:
            self._reported = odometry
            unseen = UNSEEN_TURN * dt if self.velocity else 0.0
            return [Realign(odometry.t, min(unseen, math.pi))] if reset else ()
        if odometry.t - reported.t < PERIOD:
            return ()
        move = self._move(reported, odometry)
        if not move:
            self.velocity = 0j
            return ()
        self._reported, self.velocity = odometry, move.shift / (move.t - reported.t)
        return [move]

    def _move(self, start: Odometry, end: Odometry) -> Move | None:
        rolled, turn = complex(end.x - start.x, end.y - start.y), wrap(end.yaw - start.yaw)
        if abs(rolled) + abs(turn) < SMALLEST_MOVE:
            return None
        shift = rolled + self._arm * (cmath.rect(1, end.yaw) - cmath.rect(1, start.yaw))
        shift *= cmath.rect(1, self._frame)
        reversing = (rolled * cmath.rect(1, -end.yaw)).real < -0.9 * abs(rolled)
        return Move(end.t, shift.real, shift.imag, -abs(rolled) if reversing else abs(rolled), turn)


def _is_reset(last: Odometry, new: Odometry) -> bool:
    dt, turn = new.t - last.t, abs(wrap(new.yaw - last.yaw))
    distance = math.hypot(new.x - last.x, new.y - last.y)
    if math.hypot(new.x, new.y, new.yaw) < ORIGIN and distance + turn > JUMP / 2:
        return True
    return distance > JUMP + FASTEST * dt or turn > JUMP + FASTEST_TURN * dt

"""What the floor says of a move: its walls, and the routes and corners that people use."""

import math

import numpy as np

from ips_fusion.arrays import Bools, Floats
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.models.floor import FloorModel
from ips_fusion.site.routes import axis_of, cornering
from ips_fusion.site.walls import Walls

WALL_PENALTY = 4.0  # log weight lost by meeting a wall; finite, as plans have errors
BLOCKED_PENALTY = 1.0  # and by each metre, or each second of coasting, on blocked ground
ROUTE_LENGTH = 12.0  # m of travel that count as one choice of route


def wall_penalty(walls: Walls, x: Floats, y: Floats, crossed: Bools, length: float) -> Floats:
    penalty, hit = np.zeros(len(x)), np.flatnonzero(crossed)
    penalty[hit] = np.where(walls.blocked(x[hit], y[hit]), BLOCKED_PENALTY * length, WALL_PENALTY)
    return penalty


class Habits:
    def __init__(self, floor: FloorModel) -> None:
        self._routes, self._corners = floor.routes, floor.corners
        self._last_step, self._last_time = 0j, math.inf

    def log_preference(self, move: Move, x: Floats, y: Floats, direction: Floats) -> Floats:
        """How usual it is to make this move from each place, in each direction on the map."""
        step, preference = complex(move.dx, move.dy), np.zeros(len(x))
        if not (self._routes and step):
            return preference
        corner = cornering(self._last_step or step, step, move.t - self._last_time)
        self._last_step, self._last_time = step, move.t
        preference += self._routes.log_preference(x, y, axis_of(direction)) * (
            abs(step) / ROUTE_LENGTH
        )
        if self._corners and corner:
            preference += self._corners.log_preference(x, y) * corner
        return preference

"""Where a tag can be, and which paths cross a wall."""

import math
from functools import cached_property

import numpy as np

from ips_fusion.arrays import Bools, Floats, Ints
from ips_fusion.site.grid import Bounds, Grid
from ips_fusion.site.model import UNKNOWN, FloorPlan

OCCUPIED_FROM = 65  # map_server's usual threshold, for plans in scale or raw mode
LATTICE_SIZE = 3000
FINEST_SPACING = 0.1  # m; finer plans are pooled, since a path is tested once a square
FAR = 8  # squares of clearance that are worth knowing: half a long step


class Walls:
    """Blocked ground: occupied, unknown, or off the plan."""

    def __init__(self, grid: Grid, blocked: Bools) -> None:
        # A blocked border stands for everything off the plan.
        side = grid.spacing
        self.grid = Grid(
            grid.left - side, grid.bottom - side, side, grid.rows + 2, grid.columns + 2
        )
        self._blocked = _seal_diagonals(np.pad(blocked, 1, constant_values=True)).ravel()

    @classmethod
    def of_plan(cls, plan: FloorPlan) -> "Walls":
        plan = plan.upright
        blocked = (plan.occupancy >= OCCUPIED_FROM) | (plan.occupancy == UNKNOWN)
        factor = max(1, int(FINEST_SPACING / plan.resolution + 1e-6))
        if factor > 1:
            for axis in (0, 1):
                starts = np.arange(0, blocked.shape[axis], factor)
                blocked = np.logical_or.reduceat(blocked, starts, axis)
        return cls(Grid(*plan.origin, plan.resolution * factor, *blocked.shape), blocked)

    @classmethod
    def open_ground(cls, bounds: Bounds) -> "Walls":
        longest = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
        grid = Grid.covering(bounds, max(0.5, longest / 500))
        return cls(grid, np.zeros(grid.shape, bool))

    @property
    def has_free_ground(self) -> bool:
        return not self._blocked.all()

    @cached_property
    def free_squares(self) -> Ints:
        return np.flatnonzero(~self._blocked).astype(np.int32)

    @cached_property
    def lattice(self) -> tuple[Floats, Floats]:
        """A few thousand evenly spaced free places."""
        spacing = max(0.25, self.grid.spacing * (len(self.free_squares) / LATTICE_SIZE) ** 0.5)
        grid = Grid.covering(self.grid.bounds, spacing)
        x, y = grid.centres(np.arange(grid.size))
        free = ~self.blocked(x, y)
        return (
            (x[free], y[free])
            if free.any()
            else self.grid.centres(self.free_squares[:LATTICE_SIZE])
        )

    def blocked(self, x: Floats, y: Floats) -> Bools:
        return self._blocked.take(self.grid.squares(x, y))

    def crossed(self, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Bools:
        """Whether each path from (x, y) by (dx, dy) touches blocked ground after its start."""
        grid, scale = self.grid, 1 / self.grid.spacing
        paths = np.array([(x - grid.left) * scale, (y - grid.bottom) * scale, dx, dy], np.float32)
        samples = min(max(1, math.ceil(np.abs(paths[2:]).max() * scale)), max(grid.shape))
        # Only a path whose middle is within half its length of a wall need be followed.
        middles = self._squares(paths, np.float32(scale / 2))
        crossed: Bools = self._clearance.take(middles) <= min(math.ceil(samples / 2), FAR)
        if len(near := crossed.nonzero()[0]):
            # Samples at most a square apart cannot skip a wall whose diagonals are sealed.
            along = np.arange(1, samples + 1, dtype=np.float32)[:, None] * (scale / samples)
            squares = self._squares(paths.take(near, axis=1), along)
            crossed[near] = self._blocked.take(squares).any(axis=0)
        return crossed

    def nearest_free(self, x: float, y: float) -> tuple[float, float]:
        if not self.blocked(np.array([x]), np.array([y]))[0]:
            return x, y
        free_x, free_y = self.grid.centres(self.free_squares)
        nearest = np.argmin(np.hypot(free_x - x, free_y - y))
        return float(free_x[nearest]), float(free_y[nearest])

    def anywhere(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Points spread evenly over the free ground."""
        return self.grid.scatter(random.choice(self.free_squares, count), random)

    def _squares(self, paths: Floats, along: "Floats | np.float32") -> Ints:
        """Those that paths reach, at `along` squares for each metre of their shifts."""
        column, row, dx, dy = paths
        squares = _indices(row, along * dy, self.grid.rows)
        squares *= self.grid.columns
        squares += _indices(column, along * dx, self.grid.columns)
        return squares

    @cached_property
    def _clearance(self) -> Ints:
        """The king's moves from each square to blocked ground, up to `FAR`."""
        clear, row = ~self._blocked, self.grid.columns
        clearance = clear.astype(np.uint8)
        for _ in range(FAR - 1):
            for step in (1, row):  # the blocked border keeps one row from reaching the next
                clear[step:-step] &= clear[: -2 * step] & clear[2 * step :]
            clearance += clear.view(np.uint8)
        return clearance


def _indices(starts: Floats, shifts: Floats, count: int) -> Ints:
    """The rows or columns that are reached. `shifts` is overwritten, being large."""
    shifts += starts
    return shifts.clip(0.0, count - 1.0, out=shifts).astype(np.int32)


def _seal_diagonals(blocked: Bools) -> Bools:
    """Fill in where wall squares meet only at a corner, through which a path could slip."""
    sealed = blocked.copy()
    sealed[:-1, 1:] |= blocked[:-1, :-1] & blocked[1:, 1:] & ~blocked[1:, :-1]
    sealed[:-1, :-1] |= blocked[:-1, 1:] & blocked[1:, :-1] & ~blocked[1:, 1:]
    return sealed

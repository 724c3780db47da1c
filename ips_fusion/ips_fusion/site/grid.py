"""The geometry of a raster that lies on the map."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ips_fusion.arrays import Floats, Ints

Bounds = tuple[float, float, float, float]  # left, bottom, right, top


def bounds_around(xy: Floats, margin: float) -> Bounds:
    left, bottom = xy.min(axis=0) - margin
    right, top = xy.max(axis=0) + margin
    return float(left), float(bottom), float(right), float(top)


@dataclass(frozen=True)
class Grid:
    """Squares, numbered row by row from the bottom left."""

    left: float
    bottom: float
    spacing: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, bounds: Bounds, spacing: float) -> Grid:
        left, bottom, right, top = bounds
        rows, columns = (math.ceil(side / spacing) for side in (top - bottom, right - left))
        return cls(left, bottom, spacing, max(rows, 1), max(columns, 1))

    @classmethod
    def from_array(cls, values: Floats) -> Grid:
        left, bottom, spacing, rows, columns = values.tolist()
        return cls(left, bottom, spacing, int(rows), int(columns))

    def to_array(self) -> Floats:
        return np.array([self.left, self.bottom, self.spacing, self.rows, self.columns])

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def bounds(self) -> Bounds:
        right, top = self.left + self.columns * self.spacing, self.bottom + self.rows * self.spacing
        return self.left, self.bottom, right, top

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """The x of each column's centre, and the y of each row's."""
        east, north = (
            (np.arange(count) + 0.5) * self.spacing for count in (self.columns, self.rows)
        )
        return self.left + east, self.bottom + north

    def squares(self, x: Floats, y: Floats) -> Ints:
        """The square that holds each point, or the nearest on the edge."""
        columns = ((x - self.left) * (1 / self.spacing)).clip(0, self.columns - 1).astype(np.intp)
        rows = ((y - self.bottom) * (1 / self.spacing)).clip(0, self.rows - 1).astype(np.intp)
        return rows * self.columns + columns

    def centres(self, squares: Ints) -> tuple[Floats, Floats]:
        rows, columns = np.divmod(squares, self.columns)
        return self.left + (columns + 0.5) * self.spacing, self.bottom + (rows + 0.5) * self.spacing

    def totals(self, x: Floats, y: Floats, weights: Floats | None = None) -> Floats:
        """A raster of the weight that falls in each square."""
        return np.bincount(self.squares(x, y), weights, self.size).reshape(self.shape).astype(float)

    def scatter(self, squares: Ints, random: np.random.Generator) -> tuple[Floats, Floats]:
        """A uniformly random point in each of the squares."""
        x, y = self.centres(squares)
        dx, dy = random.uniform(-0.5, 0.5, (2, len(squares))) * self.spacing
        return x + dx, y + dy


def occupied_squares(x: Floats, y: Floats, side: float) -> tuple[Floats, Floats, Ints]:
    """The centres of the squares that hold points, and which of them holds each point."""
    columns, rows = np.floor(x * (1 / side)), np.floor(y * (1 / side))
    left, bottom = float(columns.min()), float(rows.min())
    shape = int(rows.max() - bottom) + 1, int(columns.max() - left) + 1
    window = Grid(left * side, bottom * side, side, *shape)
    squares = (rows * window.columns + columns - (bottom * window.columns + left)).astype(np.intp)
    if window.size > 50 * len(squares):
        used, holder = np.unique(squares, return_inverse=True)
        return *window.centres(used), holder
    # Counting is several times faster than sorting while the window is small.
    used = np.bincount(squares).nonzero()[0]
    rank = np.empty(window.size, np.intp)
    rank[used] = np.arange(len(used))
    return *window.centres(used), rank[squares]

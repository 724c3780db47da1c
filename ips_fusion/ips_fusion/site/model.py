"""A site in memory: floors with their plans, beacons, cells and what a survey learned."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ips_fusion.arrays import Array
from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.files import limits

FREE, OCCUPIED, UNKNOWN = 0, 100, -1


@dataclass(frozen=True, eq=False)
class FloorPlan:
    """An occupancy grid as ROS has it: `occupancy[row, column]`, with row 0 at the bottom.

    `origin` is the outer corner of cell (0, 0), about which the grid is turned by `origin_yaw`.
    """

    occupancy: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float] = (0.0, 0.0)
    origin_yaw: float = 0.0

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right, top, in the map frame."""
        rows, columns = self.upright.occupancy.shape
        x, y = self.upright.origin
        return x, y, x + columns * self.resolution, y + rows * self.resolution

    @property
    def upright(self) -> FloorPlan:
        """The same plan on a grid that lies along the map's axes, and fills `bounds`."""
        return self._resampled if self.origin_yaw else self

    @cached_property
    def _resampled(self) -> FloorPlan:
        from PIL import Image
        from PIL.ImageTransform import AffineTransform

        cos, sin = math.cos(self.origin_yaw), math.sin(self.origin_yaw)
        turn = np.array([[cos, -sin], [sin, cos]])
        corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * self.occupancy.shape[::-1] @ turn.T
        low = corners.min(axis=0)
        columns, rows = np.ceil(np.ptp(corners, axis=0) - 0.01).astype(int).tolist()
        limits.check_count("the map, turned by its yaw", rows * columns, limits.MAP_CELLS, "cells")
        source = Image.fromarray((self.occupancy - UNKNOWN).view(np.uint8))
        fullest = np.zeros((rows, columns), np.uint8)
        # With four samples a cell, a thin wall cannot slip between them.
        for shift in product((-0.25, 0.25), repeat=2):
            u, v = (low + shift) @ turn
            sampled = source.transform(
                (columns, rows), AffineTransform((cos, sin, u, -sin, cos, v))
            )
            np.maximum(fullest, np.asarray(sampled), out=fullest)
        x, y = (self.origin + low * self.resolution).tolist()
        return FloorPlan(fullest.view(np.int8) + np.int8(UNKNOWN), self.resolution, (x, y))


@dataclass(frozen=True)
class Beacon:
    """A transmitter whose place the user gave. Without `z` it is level with the tag."""

    id: str
    x: float
    y: float
    z: float | None = None
    rssi_1m: float | None = None
    exponent: float | None = None


@dataclass(frozen=True)
class Cell:
    """A named room. One that a room-only survey found has no outline."""

    name: str
    outline: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Walking:
    """How surveyed steps lay on the map.

    `heading_offset` turns a north-referenced heading into the map's frame, and `heading_sigma` is
    its spread from walk to walk. The offset is None until a survey has found north.
    """

    stride_scale: float = 1.0
    heading_offset: float | None = None
    heading_sigma: float = 0.15


@dataclass(frozen=True, eq=False)
class Floor:
    """One floor. `learned` holds each surveyed model's arrays (numbers or text) under its name."""

    name: str
    plan: FloorPlan | None = None
    beacons: tuple[Beacon, ...] = ()
    cells: tuple[Cell, ...] = ()
    walking: Walking = Walking()
    learned: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Site:
    """A building. It never changes, so any number of trackers may share one."""

    floors: tuple[Floor, ...]

    def floor(self, name: str | None = None) -> Floor:
        """The floor of that name, or the first."""
        for floor in self.floors:
            if not name or floor.name == name:
                return floor
        raise IpsError(unknown("floor", name or "", (floor.name for floor in self.floors)))

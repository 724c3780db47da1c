"""The discrete Bayes filter's states, and how probability flows between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.histograms import Histograms
from ips_fusion.site.grid import Grid
from ips_fusion.site.outlines import cells_holding

FINEST_SPACING = 0.5  # m
MOST_SQUARES = 4000
SPREADING = 4.0  # m² along each axis that a metre of travel in an unknown direction adds
ROOM_WIDTH = 10.0  # m of travel after which a tag has probably left its room
# Chances, in a metre, of being anywhere at all: a plan or a survey may miss a door.
SQUARE_LEAK, ROOM_LEAK = 1e-5, 0.01
MOST_HOPS = 200
LEAST_ROOM_VARIANCE = 1.0  # m²; a room is larger than the spot at which it was surveyed


@dataclass(frozen=True, eq=False)
class Graph:
    """Each state has a centre, a spread (xx, xy, yy), and a cell: an index into `names`, or -1.

    `links` has a column for each pair of neighbours, between which `rate` of the difference in
    probability flows for each metre travelled.
    """

    centres: Floats
    spreads: Floats
    cell: Ints
    names: list[str]
    links: Ints
    rate: float
    leak: float

    @cached_property
    def _most_neighbours(self) -> int:
        return int(np.bincount(self.links.ravel(), minlength=1).max())

    def travel(self, probability: Floats, distance: float) -> Floats:
        """Apply the transition matrix, which is its own transpose."""
        # In one hop at most half leaves a state, so that none can go negative or oscillate.
        needed = 2 * distance * self.rate * self._most_neighbours
        (first, second), count = self.links, len(probability)
        for _ in range(hops := min(math.ceil(needed), MOST_HOPS)):
            flow = probability.take(first) - probability.take(second)
            change = np.bincount(second, flow, count) - np.bincount(first, flow, count)
            probability = probability + change * (self.rate * distance / max(hops, needed))
        leaked = -math.expm1(-self.leak * distance)
        return np.asarray((1 - leaked) * probability + leaked * probability.mean())

    def by_cell(self, probability: Floats) -> Floats:
        """The probability of each named cell, and last of being in none."""
        return np.roll(np.bincount(self.cell + 1, probability, len(self.names) + 1), -1)


_prepared: WeakKeyDictionary[FloorModel, Graph] = WeakKeyDictionary()


def states_of(floor: FloorModel) -> Graph:
    """Whole rooms if a surveyed one has no outline; otherwise squares, each in its room."""
    if floor not in _prepared:
        histograms = floor.histograms
        outlined = {cell.name for cell in floor.cells if cell.outline}
        if histograms and not outlined.issuperset(histograms.cells):
            _prepared[floor] = _rooms(floor, histograms)
        else:
            _prepared[floor] = _squares(floor)
    return _prepared[floor]


def _squares(floor: FloorModel) -> Graph:
    ground = floor.ground
    area = len(ground.free_squares) * ground.grid.spacing**2
    grid = Grid.covering(ground.grid.bounds, max(FINEST_SPACING, math.sqrt(area / MOST_SQUARES)))
    squares, centres = _free_squares(floor, grid)
    state = np.full(grid.size + grid.columns, -1)
    state[squares] = np.arange(len(squares))
    first = np.tile(np.arange(len(squares)), 2)
    second = state[np.concatenate([squares + 1, squares + grid.columns])]
    first, second = first[second >= 0], second[second >= 0]
    apart = centres[second] - centres[first]
    joined = np.hypot(*apart.T) < 2.5 * grid.spacing  # not a row's end with the next one's start
    if len(first):
        joined &= ~ground.crossed(*centres[first].T, *apart.T)
    links, rate = np.array([first[joined], second[joined]]), SPREADING / (2 * grid.spacing**2)

    names = list(dict.fromkeys(cell.name for cell in floor.cells))
    numbers = np.array([*(names.index(cell.name) for cell in floor.cells), -1])
    cell = numbers[cells_holding(floor.cells, *centres.T)]
    spreads = np.tile(np.array([1, 0, 1]) * grid.spacing**2 / 12, (len(squares), 1))
    return Graph(centres, spreads, cell, names, links, rate, SQUARE_LEAK)


def _free_squares(floor: FloorModel, grid: Grid) -> tuple[Ints, Floats]:
    """The squares with free ground, and the free point nearest to the middle of each."""
    ground = floor.ground
    free = np.column_stack(ground.grid.centres(ground.free_squares))
    holders = grid.squares(*free.T)
    order = np.hypot(*(free.T - grid.centres(holders))).argsort(kind="stable")
    squares, nearest = np.unique(holders[order], return_index=True)
    return squares, free[order[nearest]]


def _rooms(floor: FloorModel, histograms: Histograms) -> Graph:
    outlines = {cell.name: np.array(cell.outline) for cell in floor.cells if cell.outline}
    centres, spreads = histograms.centres.copy(), histograms.spreads.copy()
    spreads[:, ::2] += LEAST_ROOM_VARIANCE
    for number, name in enumerate(histograms.cells):
        if np.isnan(centres[number]).any():
            corners = outlines.get(name)
            # A rectangle's corners have three times the variance of its inside.
            centre, spread = (
                floor.spread
                if corners is None
                else (corners.mean(0), np.cov(corners.T, bias=True) / 3)
            )
            centres[number], spreads[number] = centre, spread[np.triu_indices(2)]
    links = np.array(np.triu(histograms.adjacent, 1).nonzero())
    rate = 1 / (ROOM_WIDTH * max(links.size / len(centres), 1))
    cell = np.arange(len(centres))
    return Graph(centres, spreads, cell, histograms.cells, links, rate, ROOM_LEAK)

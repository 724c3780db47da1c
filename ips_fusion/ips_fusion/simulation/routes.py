"""Where the carrier goes. Places are complex numbers, x + iy."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ips_fusion.arrays import Array
from ips_fusion.errors import IpsError
from ips_fusion.simulation.options import Route
from ips_fusion.site.grid import Grid, bounds_around
from ips_fusion.site.model import Floor
from ips_fusion.site.walls import Walls

CLEARANCE = 0.3  # m kept from walls
COMFORT = 0.7  # m from a wall, within which a way costs more
SHORTEST_TRIP, LONGEST_TRIP = 3.0, 40.0  # m
SHARPEST_TURN = 2.0  # rad that can be taken without stopping
MOST_NODES = 200_000
BARE_FLOOR = (0.0, 0.0, 20.0, 20.0)


def laps(route: Route) -> Iterator[Array]:
    """The same closed way through the waypoints, for ever."""
    places = np.array([complex(*point) for point in (*route, route[0])])
    if not np.isfinite(places).all() or np.abs(places - places[0]).max() > 1000:
        raise IpsError("a route's waypoints must be numbers, and within 1000 m of the first")
    legs = np.diff(places)
    reversals = np.flatnonzero(np.abs(np.angle(legs[1:] * legs[:-1].conj())) > SHARPEST_TURN) + 1
    stops = [0, *reversals.tolist(), len(legs)]
    return itertools.cycle([places[start : end + 1] for start, end in itertools.pairwise(stops)])


class Roamer:
    """Finds ways between random places of a floor's largest connected space."""

    def __init__(self, floor: Floor) -> None:
        walls = _walls(floor)
        fine = walls.grid
        blocked = walls.blocked(*fine.centres(np.arange(fine.size))).reshape(fine.shape)
        self._fine = fine
        self._clearances = ndimage.distance_transform_edt(~blocked).ravel() * fine.spacing
        self._clearances -= fine.spacing / 2
        spacing = max(0.2, fine.spacing * math.sqrt(fine.size / MOST_NODES))
        grid = Grid.covering(fine.bounds, spacing)
        x, y = grid.centres(np.arange(grid.size))
        roomy = self._clearance(x + 1j * y) >= max(CLEARANCE, spacing * 0.71)
        spaces, count = ndimage.label(roomy.reshape(grid.shape))
        if not count:
            raise IpsError(f"floor {floor.name!r} has no free space wide enough to move in")
        inside = spaces == np.bincount(spaces.ravel())[1:].argmax() + 1
        self._places = (x + 1j * y)[inside.ravel()]
        self._graph = self._link(inside)

    def trips(self, random: np.random.Generator) -> Iterator[Array]:
        here = int(random.integers(len(self._places)))
        while True:
            costs, previous = dijkstra(
                self._graph, False, here, return_predecessors=True, limit=LONGEST_TRIP
            )
            reached = np.flatnonzero(np.isfinite(costs))
            far = reached[costs[reached] >= min(SHORTEST_TRIP, costs[reached].max())]
            nodes = [int(random.choice(far))]
            while nodes[-1] != here:
                nodes.append(previous[nodes[-1]])
            here = nodes[0]
            yield self._straighten(self._places[nodes[::-1]])

    def _clearance(self, places: Array) -> Array:
        return np.asarray(self._clearances[self._fine.squares(places.real, places.imag)])

    def _link(self, inside: Array) -> sparse.csr_matrix:
        nodes = np.full(inside.shape, -1)
        nodes[inside] = np.arange(len(self._places))
        neighbours = (
            (nodes[:, :-1], nodes[:, 1:]),
            (nodes[:-1], nodes[1:]),
            (nodes[:-1, :-1], nodes[1:, 1:]),
            (nodes[:-1, 1:], nodes[1:, :-1]),
        )
        pairs = np.hstack([np.stack([a.ravel(), b.ravel()]) for a, b in neighbours])
        start, end = pairs[:, (pairs >= 0).all(axis=0)]
        squeeze = np.maximum(COMFORT / self._clearance(self._places), 1) ** 2
        costs = (
            np.abs(self._places[start] - self._places[end]) * (squeeze[start] + squeeze[end]) / 2
        )
        return sparse.csr_matrix((costs, (start, end)), shape=(len(self._places),) * 2)

    def _straighten(self, way: Array) -> Array:
        """Cut every corner that can be cut without passing nearer to a wall."""
        clearances = np.minimum(self._clearance(way), COMFORT) - self._fine.spacing / 2
        kept = [0]
        for end in range(2, len(way)):
            line = np.linspace(way[kept[-1]], way[end], 4 * (end - kept[-1]))
            wanted = np.repeat(clearances[kept[-1] + 1 : end + 1], 4)
            if (self._clearance(line) < wanted).any():
                kept.append(end - 1)
        return way[[*kept, -1]]


def _walls(floor: Floor) -> Walls:
    if floor.plan:
        return Walls.of_plan(floor.plan)
    points = [(beacon.x, beacon.y) for beacon in floor.beacons]
    points += [corner for cell in floor.cells for corner in cell.outline]
    if not points:
        return Walls.open_ground(BARE_FLOOR)
    narrow = np.ptp(points, axis=0).min() < 2 * SHORTEST_TRIP
    return Walls.open_ground(bounds_around(np.array(points), SHORTEST_TRIP if narrow else 0.0))

"""The grid on which a plan that has none of its own is drawn."""

import math

from ips_fusion.arrays import Floats
from ips_fusion.files import limits

FINE, _COARSE = 0.1, 0.2  # metres a square
_FINE_AREA = 10_000  # square metres


def grid_for(size: Floats, place: object) -> tuple[float, tuple[int, int]]:
    """The resolution, columns and rows that cover a width and height."""
    limits.check_count(place, size.max(), limits.MAP_SIDE, "metres across")
    resolution = FINE if size.prod() <= _FINE_AREA else _COARSE
    columns, rows = (max(1, math.ceil(side / resolution - 1e-6)) for side in size)
    limits.check_count(place, columns * rows, limits.MAP_CELLS, "map cells")
    return resolution, (columns, rows)

"""Which named cell holds a point."""

from collections.abc import Sequence

import numpy as np

from ips_fusion.arrays import Bools, Floats, Ints
from ips_fusion.site.model import Cell


def cells_holding(cells: Sequence[Cell], x: Floats, y: Floats) -> Ints:
    """For each point, the index of the first cell whose outline holds it, or -1."""
    holders = np.full(len(x), -1)
    for index, cell in reversed(list(enumerate(cells))):
        if cell.outline:
            holders[_holds(cell, x, y)] = index
    return holders


def _holds(cell: Cell, x: Floats, y: Floats) -> Bools:
    import shapely.geometry

    outline = shapely.geometry.Polygon(cell.outline)
    if hasattr(shapely, "intersects_xy"):
        return np.asarray(shapely.intersects_xy(outline, x, y))
    from shapely.vectorized import contains, touches  # Shapely 1.8, as in Ubuntu 22.04

    return np.asarray(contains(outline, x, y) | touches(outline, x, y))

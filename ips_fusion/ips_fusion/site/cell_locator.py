"""Name the cell that a track is in, without flicker at a border."""

from collections.abc import Sequence

import numpy as np

from ips_fusion.site.model import Cell

BORDER = 0.3  # m outside its cell that a track may stray
PATIENCE = 1.5  # s that it may stay there


class CellLocator:
    def __init__(self, cells: Sequence[Cell]) -> None:
        from shapely.geometry import Point, Polygon

        outlined = [cell for cell in cells if cell.outline]
        self._names = [cell.name for cell in outlined]
        self._outlines = [Polygon(cell.outline) for cell in outlined]
        self._boxes = np.array([each.bounds for each in self._outlines]).reshape(-1, 4).T
        self._point = Point
        self._current: int | None = None
        self._last_inside = 0.0
        self._centre, self._radius = 0j, 0.0  # of a circle within the current cell

    def locate(self, t: float, x: float, y: float) -> str:
        if self._current is not None and abs(complex(x, y) - self._centre) < self._radius:
            self._last_inside = t
            return self._names[self._current]
        point, self._radius = self._point(x, y), 0.0
        if self._current is not None:
            outline = self._outlines[self._current]
            if not (outside := outline.distance(point)):
                self._last_inside = t
                self._centre, self._radius = complex(x, y), outline.exterior.distance(point)
            if outside <= BORDER and t - self._last_inside <= PATIENCE:
                return self._names[self._current]
        left, bottom, right, top = self._boxes
        near = np.flatnonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top)).tolist()
        holders = (index for index in near if self._outlines[index].intersects(point))
        self._current, self._last_inside = next(holders, None), t
        return "" if self._current is None else self._names[self._current]

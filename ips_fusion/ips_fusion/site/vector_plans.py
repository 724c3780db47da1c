"""Draw a GeoJSON floor on an occupancy grid."""

import logging
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from shapely.geometry import LineString, MultiPoint, Point, Polygon
from shapely.ops import unary_union
from shapely.prepared import prep

from ips_fusion.arrays import Floats
from ips_fusion.files.numbers import LENGTH, parse_number
from ips_fusion.site.geojson import Feature, Frame
from ips_fusion.site.layout import GROUND, Role, read_layout
from ips_fusion.site.model import FREE, OCCUPIED, FloorPlan
from ips_fusion.site.plan_grid import grid_for

_DOOR_WIDTH = 0.9  # m, of one that is a point with no `width`
_DOOR_REACH = 0.35  # m to each side of a door, through the wall's thickness
_MITRED, _FLAT = 2, 2  # Shapely's styles of join and cap

Rings = list[Floats]  # in metres: the outer one, and then the holes


def rasterise(path: Path, floor: str | None) -> FloorPlan:
    """Ground is drawn first, then walls, however thin, and then the doors through them."""
    layout = read_layout(path)
    parts, frame = layout.on_level(floor), layout.frame

    def having(*wanted: Role) -> list[Feature]:
        return [part.feature for part in parts if part.role in wanted]

    walls, rooms = having(Role.WALL), _polygons(having(Role.ROOM), frame)
    solid, hollow = _solid_and_hollow(_polygons(walls, frame), rooms)
    lines = hollow + [frame.metres(line) for wall in walls for line in wall.lines]
    doors = unary_union([gap for door in having(Role.DOOR) for gap in _doorways(door, frame)])
    ground = _polygons(having(*GROUND), frame)
    if not ground:
        corners = np.concatenate([frame.metres(each.corners) for each in walls or having(*Role)])
        ground = _rings(MultiPoint(corners.tolist()).convex_hull.buffer(0.01))
    elif doors.is_empty and len(ground) > 1 and rooms:
        ground += _joined(ground)
        if not walls:
            logging.getLogger(__name__).warning(
                "%s has rooms but no doors, so no walls were put between the rooms", path
            )
    # A room whose door was never drawn is left open, since a tag may well be in it.
    has_door = prep(doors).intersects
    lines += [ring for room in rooms for ring in map(_closed, room) if has_door(LineString(ring))]

    canvas = _Canvas(path, np.concatenate([rings[0] for rings in ground]))
    canvas.fill(ground, FREE)
    canvas.fill(solid, OCCUPIED)
    canvas.stroke(lines)
    canvas.fill(_rings(doors), FREE)
    return canvas.plan()


class _Canvas:
    def __init__(self, path: Path, corners: Floats) -> None:
        self._low = corners.min(axis=0)
        self._resolution, size = grid_for(np.ptp(corners, axis=0), path)
        self._image = Image.new("L", size, OCCUPIED)
        self._pen = ImageDraw.Draw(self._image)

    def fill(self, polygons: Iterable[Rings], shade: int) -> None:
        for outer, *holes in polygons:
            if not holes:
                self._pen.polygon(self._squares(outer), fill=shade, outline=shade)
                continue
            mask = Image.new("1", self._image.size)
            pen = ImageDraw.Draw(mask)
            pen.polygon(self._squares(outer), fill=1)
            for hole in holes:
                pen.polygon(self._squares(hole), fill=0)
            pen.polygon(self._squares(outer), outline=1)
            self._image.paste(shade, mask=mask)

    def stroke(self, lines: Iterable[Floats]) -> None:
        for line in lines:
            self._pen.line(self._squares(line), fill=OCCUPIED, width=2)

    def plan(self) -> FloorPlan:
        left, bottom = self._low.tolist()
        return FloorPlan(np.asarray(self._image).astype(np.int8), self._resolution, (left, bottom))

    def _squares(self, points: Floats) -> list[int]:
        exact = (points - self._low) / self._resolution + 1e-6
        flat: list[int] = np.floor(exact).clip(-1e6, 1e6).astype(int).ravel().tolist()
        return flat


def _polygons(features: Iterable[Feature], frame: Frame) -> list[Rings]:
    return [list(map(frame.metres, rings)) for each in features for rings in each.polygons]


def _solid_and_hollow(walls: list[Rings], rooms: list[Rings]) -> tuple[list[Rings], list[Floats]]:
    """A wall that runs round rooms is a closed line, of which exports make a polygon."""
    boxes = np.array([(outer.min(axis=0), outer.max(axis=0)) for outer, *_ in rooms])
    low, high = boxes.reshape(-1, 2, 2).transpose(1, 0, 2)
    solid, hollow = [], []
    for outer, *holes in walls:
        near = (low > outer.min(axis=0) - _DOOR_REACH) & (high < outer.max(axis=0) + _DOOR_REACH)
        inside = (Polygon(rooms[i][0]).buffer(0) for i in np.flatnonzero(near.all(axis=1)))
        if any((room & Polygon(outer, holes).buffer(0)).area > 0.9 * room.area for room in inside):
            hollow.append(_closed(outer))
        else:
            solid.append([outer, *holes])
    return solid, hollow


def _doorways(door: Feature, frame: Frame) -> list[Any]:
    try:
        width = parse_number(door.text("width"), LENGTH)
    except ValueError:
        width = math.nan
    radius = (width if 2 * _DOOR_REACH <= width < 10 else _DOOR_WIDTH) / 2
    return [
        *(Point(frame.metres(point)[0]).buffer(radius) for point in door.points),
        *(LineString(frame.metres(x)).buffer(_DOOR_REACH, cap_style=_FLAT) for x in door.lines),
        *(Polygon(rings[0]).buffer(_DOOR_REACH / 2) for rings in _polygons([door], frame)),
    ]


def _joined(ground: list[Rings]) -> list[Rings]:
    """Without the gaps that rooms leave for their walls, which no door would cross."""
    grown = [
        Polygon(outer, holes).buffer(_DOOR_REACH, join_style=_MITRED) for outer, *holes in ground
    ]
    return _rings(unary_union(grown).buffer(-_DOOR_REACH - 1e-3, join_style=_MITRED))


def _rings(shape: Any) -> list[Rings]:
    return [
        [np.array(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
        for polygon in getattr(shape, "geoms", [shape])
        if not polygon.is_empty
    ]


def _closed(ring: Floats) -> Floats:
    return np.vstack([ring, ring[:1]])

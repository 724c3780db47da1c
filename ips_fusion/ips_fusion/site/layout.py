"""What each GeoJSON feature is on a floor: by its IMDF or OpenStreetMap tags, or else its shape."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.site.floor_choice import choose_floor, spelt
from ips_fusion.site.geojson import Feature, Frame, frame_of, map_frame, read_features


class Role(Enum):
    OUTLINE = "of the whole floor"
    ROOM = "floor with walls round it"
    AREA = "floor without walls"
    WALL = "or any other obstacle"
    DOOR = "an opening in a wall"
    OTHER = "no part of the plan"


GROUND = (Role.OUTLINE, Role.ROOM, Role.AREA)
_WORDS = {
    Role.OUTLINE: "level floor outline footprint",
    Role.ROOM: "room unit space",
    Role.AREA: "area corridor hallway walkway unenclosedarea ramp steps platform",
    Role.WALL: "wall column pillar structure obstacle fixture kiosk furniture opentobelow shaft"
    " brick concrete drywall glass wood",
    Role.DOOR: "door doorway opening entrance pedestrian",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_KIND_KEYS = ("indoor", "type", "kind", "category", "class", "layer")
_KEY_ROLES = {
    **dict.fromkeys(("door", "entrance"), Role.DOOR),
    **dict.fromkeys(("barrier", "wall"), Role.WALL),
    **dict.fromkeys(("highway", "landuse"), Role.OTHER),
    "room": Role.ROOM,
}
_LEVEL_RANGE = re.compile(r"(-?\d{1,3})-(-?\d{1,3})")
_THIN = 0.5  # m; a polygon that is nowhere wider is a wall
_FILLED = 0.9  # share of a floor


@dataclass(frozen=True)
class Part:
    """A feature, what it is, and the levels that it is on; with none, it is on them all."""

    feature: Feature
    role: Role
    tagged: bool
    levels: list[str]


@dataclass(frozen=True)
class Layout:
    """A file's parts. All its levels share one frame."""

    path: Path
    parts: list[Part]
    frame: Frame

    def on_level(self, floor: str | None) -> list[Part]:
        """`floor` may be the level's number, or its name in IMDF."""
        ground = [part.levels for part in self.parts if part.role in GROUND and part.levels]
        # A staircase names levels of which the file may hold nothing else.
        held = [levels for levels in ground if len(levels) == 1] or ground
        numbers = {
            spelt(part.feature.text(key)): part.levels[0]
            for part in self.parts
            for key in ("name", "short_name")
            if part.role is Role.OUTLINE and part.levels
        }
        wanted = floor and numbers.get(spelt(floor), floor)
        chosen = choose_floor(self.path, (levels[0] for levels in held), wanted)
        return [part for part in self.parts if _meet(part.levels, [chosen] if chosen else [])]


def read_layout(path: Path) -> Layout:
    features = read_features(path)
    imdf_levels = {f.text("id"): f for f in features if f.text("feature_type") == "level"}
    parts = [_part(feature, imdf_levels) for feature in features]
    if any(part.levels and part.feature.text("indoor") for part in parts):
        parts = [Part(p.feature, Role.OTHER, True, []) if _is_outdoors(p) else p for p in parts]
    if any(part.feature.polygons and not part.tagged for part in parts):
        rooms = _untagged_rooms(path, parts)
        parts = [replace(part, role=Role.ROOM) if part.feature in rooms else part for part in parts]
    drawn = [part for part in parts if part.role in GROUND and part.feature.polygons]
    drawn = drawn or [part for part in parts if part.role is Role.WALL]
    if not drawn:
        raise IpsError(f"{path}: no feature is a floor, a room or a wall")
    corners = np.concatenate([part.feature.corners for part in drawn])
    return Layout(path, parts, map_frame(path, corners))


def _part(feature: Feature, imdf_levels: dict[str, Feature]) -> Part:
    """An untagged line or polygon is a wall, until it is found to be a room."""
    role = _tagged_role(feature)
    levels = _levels(imdf_levels.get(feature.text("level_id"), feature))
    if role is None:
        return Part(
            feature, Role.WALL if feature.polygons or feature.lines else Role.OTHER, False, levels
        )
    return Part(_enclosed(feature) if role in GROUND else feature, role, True, levels)


def _is_outdoors(part: Part) -> bool:
    """An extract of OpenStreetMap holds car parks and railways too, which are on no level."""
    tags = {key for key in part.feature.properties if part.feature.text(key)}
    return not (part.tagged or part.levels or "indoor" in tags or tags <= {"id", "name"})


def _shape_of(feature: Feature, frame: Frame) -> Any:
    """Its largest polygon in metres, repaired if it crosses itself."""
    polygons = (
        Polygon(frame.metres(outer), [frame.metres(hole) for hole in holes]).buffer(0)
        for outer, *holes in feature.polygons
    )
    return max(polygons, key=lambda polygon: polygon.area)


def _tagged_role(feature: Feature) -> Role | None:
    if kind := feature.text("feature_type").lower():  # IMDF
        if kind == "unit":
            return _ROLES.get(feature.text("category").lower(), Role.ROOM)
        # A footprint is on no level, and wider than the upper ones.
        return Role.OTHER if kind == "footprint" else _ROLES.get(kind, Role.OTHER)
    words = (feature.text(key).lower() for key in _KIND_KEYS)
    named = (_ROLES.get(word) or _ROLES.get(word.removesuffix("s")) for word in words)
    if role := next(filter(None, named), None):
        return role
    for key, role in _KEY_ROLES.items():
        said = feature.text(key).lower()
        # `door=no` is an opening without a leaf.
        if said not in ("", "no", "false", "0") or (key, said) == ("door", "no"):
            return role
    # A room list may name each room's building; OpenStreetMap gives its type, in lower case.
    return Role.OUTLINE if re.fullmatch("[a-z_]{3,}", feature.text("building")) else None


def _enclosed(feature: Feature) -> Feature:
    """OpenStreetMap's areas are closed lines, which not every export makes polygons of."""
    rings = [[line] for line in feature.lines if len(line) > 3 and (line[0] == line[-1]).all()]
    return Feature(feature.properties, feature.polygons + rings, [], []) if rings else feature


def _untagged_rooms(path: Path, parts: list[Part]) -> set[Feature]:
    """The untagged polygons that are floor: those that are not thin, and stand on no other floor.

    Named ones are rooms even so if they stand among rooms, or fill an untagged outline.
    """
    polygons = [p for p in parts if p.feature.polygons and (p.role in GROUND or not p.tagged)]
    among_rooms = any(part.role is Role.ROOM for part in polygons)
    if any(part.role is Role.OUTLINE for part in polygons):
        return {
            p.feature for p in polygons if among_rooms and not p.tagged and p.feature.text("name")
        }
    frame = frame_of(np.concatenate([part.feature.corners for part in polygons]))
    shapes = {part.feature: _shape_of(part.feature, frame) for part in polygons}
    ground: list[Part] = []
    boxes = np.empty((0, 4))
    for part in sorted(polygons, key=lambda part: -shapes[part.feature].area):
        shape = shapes[part.feature]
        if shape.is_empty:
            continue
        box = np.array(shape.bounds)
        near = np.flatnonzero(((boxes[:, :2] < box[2:]) & (boxes[:, 2:] > box[:2])).all(axis=1))
        below = (shapes[ground[i].feature] for i in near if _meet(ground[i].levels, part.levels))
        if part.tagged or not _is_obstacle(shape, below):
            ground.append(part)
            boxes = np.vstack([boxes, box])
            limits.check_count(path, len(ground), limits.CELLS, "rooms")
    floor = {part.feature for part in ground}
    named = {part.feature for part in polygons if part.feature.text("name")} - floor
    if among_rooms or _area(shapes, named) > _FILLED * _area(shapes, floor):
        floor |= named
    return floor - {part.feature for part in polygons if part.tagged}


def _area(shapes: dict[Feature, Any], features: set[Feature]) -> float:
    return float(unary_union([shapes[feature] for feature in features]).area)


def _is_obstacle(shape: Any, below: Iterable[Any]) -> bool:
    if any(each.intersection(shape).area > 0.1 * shape.area for each in below):
        return True
    return bool(shape.buffer(-_THIN / 2).is_empty)


def _meet(levels: list[str], others: list[str]) -> bool:
    return not (levels and others) or not set(levels).isdisjoint(others)


def _levels(feature: Feature) -> list[str]:
    """OpenStreetMap writes several as `0;1` or `0-2`. IMDF's levels have ordinals."""
    given = feature.text("level", "ordinal", "level_id", "floor"), feature.text("repeat_on")
    names: list[str] = []
    for part in filter(None, map(str.strip, ";".join(given).split(";"))):
        span = _LEVEL_RANGE.fullmatch(part)
        names += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [spelt(part)]
    return names

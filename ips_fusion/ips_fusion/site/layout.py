"""What each GeoJSON feature is on a floor: by its IMDF or OpenStreetMap tags, or else its shape."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Polygon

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
    Role.DOOR: "door doorway opening entrance",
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


@dataclass(frozen=True)
class Layout:
    """A file's features with their roles. All its levels share one frame."""

    path: Path
    roles: dict[Feature, Role]
    tagged: dict[Feature, Role | None]
    frame: Frame

    @property
    def is_tagged(self) -> bool:
        return any(self.tagged.values())

    def may_be_room(self, feature: Feature) -> bool:
        return self.tagged[feature] in (Role.ROOM, Role.AREA, None)

    def on_level(self, floor: str | None) -> dict[Feature, Role]:
        """The features of the level that `floor` names, and those that name no level."""
        by_id = {f.text("id"): f for f in self.roles if f.text("feature_type") == "level"}
        levels = {feature: _levels(feature, by_id) for feature in self.roles}
        ground = [levels[f] for f, role in self.roles.items() if role in GROUND and levels[f]]
        # A staircase names levels of which the file may hold nothing else.
        held = [names[0] for names in ground if len(names) == 1] or [n[0] for n in ground]
        aliases = {
            spelt(level.text(key)): _levels(level, by_id)[0]
            for level in by_id.values()
            for key in ("name", "short_name")
            if _levels(level, by_id)
        }
        chosen = choose_floor(self.path, held, floor and aliases.get(spelt(floor), floor))
        return {
            feature: role
            for feature, role in self.roles.items()
            if chosen is None or not levels[feature] or chosen in levels[feature]
        }


def read_layout(path: Path) -> Layout:
    features = read_features(path)
    tagged = {feature: _tagged_role(feature) for feature in features}
    features = [_enclosed(f) if tagged[f] in GROUND else f for f in features]
    tagged = dict(zip(features, tagged.values(), strict=True))
    roles = _with_untagged(path, tagged)
    drawn = [f for f, role in roles.items() if role in GROUND and f.polygons]
    drawn = drawn or [f for f, role in roles.items() if role is Role.WALL]
    if not drawn:
        raise IpsError(f"{path}: no feature is a floor, a room or a wall")
    return Layout(path, roles, tagged, map_frame(path, np.concatenate([f.corners for f in drawn])))


def _shape_of(feature: Feature, frame: Frame) -> Any:
    """Its largest polygon in metres, mended if it crosses itself."""
    polygons = (
        Polygon(frame.metres(outer), [frame.metres(hole) for hole in holes]).buffer(0)
        for outer, *holes in feature.polygons
    )
    return max(polygons, key=lambda polygon: polygon.area)


def _tagged_role(feature: Feature) -> Role | None:
    if kind := feature.text("feature_type").lower():  # IMDF
        if kind == "unit":
            return _ROLES.get(feature.text("category").lower(), Role.ROOM)
        return _ROLES.get(kind, Role.OTHER)
    words = (feature.text(key).lower() for key in _KIND_KEYS)
    named = (_ROLES.get(word) or _ROLES.get(word.removesuffix("s")) for word in words)
    if role := next(filter(None, named), None):
        return role
    for key, role in _KEY_ROLES.items():
        # `door=no` is an opening without a leaf.
        if feature.text(key) and (key == "door" or feature.text(key).lower() != "no"):
            return role
    # A room list may name each room's building; OpenStreetMap gives its type, in lower case.
    return Role.OUTLINE if re.fullmatch("[a-z_]{3,}", feature.text("building")) else None


def _enclosed(feature: Feature) -> Feature:
    """OpenStreetMap's areas are closed lines, which not every export makes polygons of."""
    rings = [[line] for line in feature.lines if len(line) > 3 and (line[0] == line[-1]).all()]
    return Feature(feature.properties, feature.polygons + rings, [], []) if rings else feature


def _with_untagged(path: Path, tagged: dict[Feature, Role | None]) -> dict[Feature, Role]:
    """Untagged lines are walls. So are polygons, if they are thin or stand on other floor."""
    roles = {
        f: role or (Role.WALL if f.polygons or f.lines else Role.OTHER)
        for f, role in tagged.items()
    }
    untagged = [f for f, role in tagged.items() if role is None and f.polygons]
    if Role.ROOM in tagged.values():  # among rooms, what has a name is one more
        roles |= {feature: Role.ROOM for feature in untagged if feature.text("name")}
        untagged = [feature for feature in untagged if not feature.text("name")]
    if not untagged or Role.OUTLINE in tagged.values():
        return roles
    frame = frame_of(np.concatenate([feature.corners for feature in untagged]))
    shapes = {
        f: _shape_of(f, frame) for f in roles if f.polygons and roles[f] in (*GROUND, Role.WALL)
    }
    ground: list[Any] = []
    boxes = np.empty((0, 4))
    for feature, shape in sorted(shapes.items(), key=lambda item: -item[1].area):
        if shape.is_empty or (roles[feature] is Role.WALL and tagged[feature]):
            continue
        if roles[feature] is Role.WALL:
            box = np.array(shape.bounds)
            near = np.flatnonzero(((boxes[:, :2] < box[2:]) & (boxes[:, 2:] > box[:2])).all(axis=1))
            if _is_obstacle(shape, [ground[index] for index in near]):
                continue
            roles[feature] = Role.ROOM
        ground.append(shape)
        boxes = np.vstack([boxes, shape.bounds])
        limits.check_count(path, len(ground), limits.CELLS, "rooms")
    return roles


def _is_obstacle(shape: Any, ground: Sequence[Any]) -> bool:
    if any(each.intersection(shape).area > 0.1 * shape.area for each in ground):
        return True
    return bool(shape.buffer(-_THIN / 2).is_empty)


def _levels(feature: Feature, by_id: dict[str, Feature]) -> list[str]:
    """OpenStreetMap writes several as `0;1` or `0-2`. IMDF's levels are features, with ordinals."""
    feature = by_id.get(feature.text("level_id"), feature)
    given = feature.text("level", "ordinal", "level_id", "floor"), feature.text("repeat_on")
    names: list[str] = []
    for part in filter(None, map(str.strip, ";".join(given).split(";"))):
        span = _LEVEL_RANGE.fullmatch(part)
        names += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [spelt(part)]
    return names

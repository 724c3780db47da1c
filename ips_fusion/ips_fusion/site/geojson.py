"""GeoJSON features, and the frame that puts them in metres."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.archives import Source, is_archive, starts_with
from ips_fusion.files.sources import contents
from ips_fusion.files.text import read_text

_DEGREE = 111_195.0  # metres along a meridian
_LARGEST_IN_DEGREES = 0.1
_MERCATOR_CODES, _MERCATOR_RADIUS = ("3857", "900913"), 6_378_137.0
_IMDF_COMPANIONS = ("opening.geojson", "level.geojson", "fixture.geojson", "kiosk.geojson")


@dataclass(frozen=True, eq=False)
class Feature:
    """Each polygon is its outer ring and then its holes. Rings, lines and points are (n, 2).

    `properties` has keys in lower case, and the feature's own `id` and `feature_type` too.
    """

    properties: dict[str, Any]
    polygons: list[list[Floats]]
    lines: list[Floats]
    points: list[Floats]

    @property
    def corners(self) -> Floats:
        return np.concatenate([rings[0] for rings in self.polygons] + self.lines + self.points)

    def text(self, *keys: str) -> str:
        """The first of these that it has. Of a text in several languages, English or the first."""
        for value in map(self.properties.get, keys):
            if isinstance(value, dict):
                english = (text for code, text in value.items() if code.lower().startswith("en"))
                value = next(english, None) or next(iter(value.values()), None)
            if isinstance(value, str | int | float) and (text := str(value).strip()):
                return text
        return ""


@dataclass(frozen=True)
class Frame:
    origin: Floats
    scale: Floats

    def metres(self, points: Floats) -> Floats:
        return (points - self.origin) * self.scale


def is_geojson(path: Path) -> bool:
    """A file, or a folder or archive of them as IMDF is."""
    if path.is_dir() or is_archive(path):
        return bool(_layers(path))
    return path.suffix.lower() in (".json", ".geojson") or starts_with(path, b"{")


def read_features(path: Path) -> list[Feature]:
    """Those with a geometry, in the files' order."""
    features: list[Feature] = []
    size = 0
    for layer in _layers(path) or [path]:
        text = read_text(layer, limits.GEOJSON_BYTES)
        size += len(text)
        limits.check_count(path, size, limits.GEOJSON_BYTES, "characters")
        features += _read_layer(layer, text)
    if not any(feature.polygons or feature.lines for feature in features):
        raise IpsError(f"{path}: holds no polygon")
    return features


def in_degrees(points: Floats) -> bool:
    """No floor is as small as 10 cm, or as large as a tenth of a degree."""
    small = np.ptp(points, axis=0).max() < _LARGEST_IN_DEGREES
    return bool(small and (np.abs(points) <= (180, 90)).all())


def frame_of(corners: Floats) -> Frame:
    """Degrees become metres from the south-west corner, and metres stay as they are."""
    if not in_degrees(corners):
        return Frame(np.zeros(2), np.ones(2))
    low = corners.min(axis=0)
    return Frame(low, _DEGREE * np.array([math.cos(math.radians(low[1])), 1.0]))


def map_frame(path: Path, corners: Floats) -> Frame:
    """As `frame_of`, but scaled to `floor_info.json` if that is beside the file."""
    size = np.ptp(corners, axis=0)
    if not size.all():
        raise IpsError(f"{path}: the floor has no area")
    info = path.parent / "floor_info.json"
    if info.exists():
        return Frame(corners.min(axis=0), _floor_size(info) / size)
    return frame_of(corners)


def _layers(path: Path) -> list[Source]:
    if path.name.lower() == "unit.geojson":  # IMDF keeps the units' doors and levels apart
        return [path, *filter(Path.exists, map(path.with_name, _IMDF_COMPANIONS))]
    return [each for each in contents(path) if each.suffix.lower() == ".geojson"]


def _read_layer(source: Source, text: str) -> list[Feature]:
    document = _parse(source, text)
    listed = document.get("features", [document]) if isinstance(document, dict) else None
    if not isinstance(listed, list):
        raise IpsError(f"{source}: not GeoJSON: it has no list of features")
    mercator = any(code in str(document.get("crs")) for code in _MERCATOR_CODES)
    features = []
    for number, item in enumerate(listed, 1):
        try:
            feature = _feature(item, mercator)
        except (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError):
            raise IpsError(f"{source}, feature {number}: its geometry is malformed") from None
        if feature.polygons or feature.lines or feature.points:
            features.append(feature)
    return features


def _floor_size(path: Path) -> Floats:
    text = read_text(path, limits.GEOJSON_BYTES)
    try:
        info = _parse(path, text)["map_info"]
        size = np.array([float(info["width"]), float(info["height"])])
    except (KeyError, TypeError, ValueError, OverflowError):
        size = np.zeros(2)
    if not (np.isfinite(size) & (size > 0)).all():
        raise IpsError(f"{path}: map_info must give a width and a height above zero, in metres")
    return size


def _parse(source: Source, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as fault:
        raise IpsError(f"{source}, line {fault.lineno}: not valid JSON: {fault.msg}") from None
    except (RecursionError, ValueError):
        raise IpsError(f"{source}: nested too deeply, or a number is too long") from None


def _feature(item: Any, mercator: bool) -> Feature:
    given = dict(item.get("properties") or {})
    if isinstance(given.get("tags"), dict):  # as some exports of OpenStreetMap nest them
        given |= given["tags"]
    properties = {key: item[key] for key in ("id", "feature_type") if key in item}
    properties |= {str(key).strip().lower(): value for key, value in given.items()}
    feature = Feature(properties, [], [], [])
    geometry = item.get("geometry", item) or {}
    for part in geometry.get("geometries", [geometry]):
        kind = part.get("type", "").lower()
        if not kind.endswith(("polygon", "linestring", "point")):
            continue
        shapes = part["coordinates"] if kind.startswith("multi") else [part["coordinates"]]
        for shape in filter(None, shapes):
            if kind.endswith("polygon"):
                feature.polygons.append([_points(ring, 3, mercator) for ring in shape])
            elif kind.endswith("linestring"):
                feature.lines.append(_points(shape, 2, mercator))
            else:
                feature.points.append(_points([shape], 1, mercator))
    return feature


def _points(positions: Any, fewest: int, mercator: bool) -> Floats:
    points = np.array([(float(each[0]), float(each[1])) for each in positions])
    if len(points) < fewest or not (np.abs(points) < 10 * limits.COORDINATE).all():
        raise ValueError("too few points, or one is not finite")
    if mercator:  # its units are metres only at the equator
        east, north = points.T / _MERCATOR_RADIUS
        points = np.degrees(np.column_stack([east, np.arctan(np.sinh(north))]))
    return points

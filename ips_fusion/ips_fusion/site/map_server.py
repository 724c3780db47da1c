"""Floor plans as Nav2's map_server keeps them: a YAML file and an image."""

import io
import logging
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from ips_fusion.arrays import Array, Floats
from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.images import read_image
from ips_fusion.files.numbers import LENGTH
from ips_fusion.files.yaml_files import Entry, read_yaml
from ips_fusion.site.model import FREE, OCCUPIED, UNKNOWN, FloorPlan

_MODES = ("trinary", "scale", "raw")
_THRESHOLDS = {"occupied_thresh": 0.65, "free_thresh": 0.196}
_WHITE, _GREY = 254, 205
_log = logging.getLogger(__name__)


def read_map_server(path: Path, picture: Path | None = None) -> FloorPlan:
    """As Jazzy's map_server reads it: thresholds are inclusive, and transparency is unknown."""
    fields = read_yaml(path).fields(["image", "resolution", "origin"])
    resolution = fields["resolution"].number(LENGTH)
    if not 0.001 <= resolution <= 10:
        fields["resolution"].refuse(f"resolution must be from 0.001 to 10 m, not {resolution:g}")
    x, y, yaw = _origin(fields["origin"])
    image = read_image(picture or fields["image"].file())
    limits.check_count(path, max(image.size) * resolution, limits.MAP_SIDE, "metres across")
    occupancy = _occupancy(np.atleast_3d(np.asarray(image)), fields, path)
    return FloorPlan(np.ascontiguousarray(occupancy[::-1]), resolution, (x, y), yaw)


def yaml_beside(picture: Path) -> Path | None:
    """The map_server YAML in the picture's folder that names it, even in another image format."""
    found = []
    for path in sorted(picture.parent.glob("*.[yY]*[mM][lL]")):
        with suppress(IpsError):
            named = read_yaml(path).fields(["image", "resolution"])["image"].text()
            if PureWindowsPath(named).stem.casefold() == picture.stem.casefold():
                found.append(path)
    namesakes = [path for path in found if path.stem == picture.stem] or found
    if len(namesakes) > 1:
        first, second = (path.name for path in namesakes[:2])
        raise IpsError(f"{picture}: both {first} and {second} describe it; give one as the map")
    return next(iter(namesakes), None)


def plan_image(plan: FloorPlan) -> bytes:
    """The plan as a PNG file."""
    pixels = plan.occupancy[::-1].astype(np.uint8)
    if _is_trinary(plan):
        shades = np.full(256, _GREY, np.uint8)
        shades[[FREE, OCCUPIED]] = _WHITE, 0
        pixels = shades[pixels]
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def plan_yaml(plan: FloorPlan, image_name: str) -> bytes:
    """The YAML file that goes with `plan_image`."""
    fields = {
        "image": image_name,
        "mode": "trinary" if _is_trinary(plan) else "raw",
        "resolution": float(plan.resolution),
        "origin": [float(value) for value in (*plan.origin, plan.origin_yaw)],
        "negate": 0,
        **_THRESHOLDS,
    }
    return yaml.safe_dump(fields, sort_keys=False, default_flow_style=None).encode()


def _is_trinary(plan: FloorPlan) -> bool:
    return not ((plan.occupancy > FREE) & (plan.occupancy < OCCUPIED)).any()


def _origin(entry: Entry) -> list[float]:
    origin = [item.number() for item in entry.items()]
    if len(origin) != 3 or max(map(abs, origin)) > limits.COORDINATE:
        entry.refuse(f"origin must be [x, y, yaw], each within {limits.COORDINATE:,}")
    if origin[2]:
        _log.warning("%s: the origin's yaw is used, but Nav2's costmap ignores it", entry.place)
    return origin


def _occupancy(pixels: Array, fields: dict[str, Entry], path: Path) -> NDArray[np.int8]:
    colours = 3 if pixels.shape[2] >= 3 else 1
    sums = pixels[..., :colours].sum(axis=2, dtype=np.uint16) if colours == 3 else pixels[..., 0]
    by_sum = _occupancy_by_shade(np.arange(255 * colours + 1) / colours, fields)
    grey = _GREY * colours
    if by_sum[grey] == FREE and (sums == grey).any():
        _log.warning(
            "%s: grey 205, which usually means unknown, reads as free with this free_thresh;"
            " 0.196 keeps it unknown",
            path,
        )
    occupancy: NDArray[np.int8] = by_sum[sums]
    if pixels.shape[2] > colours:
        occupancy[pixels[..., -1] < 255] = UNKNOWN
    return occupancy


def _occupancy_by_shade(shades: Floats, fields: dict[str, Entry]) -> NDArray[np.int8]:
    mode = fields["mode"].text().lower() if "mode" in fields else "trinary"
    if mode not in _MODES:
        fields["mode"].refuse(unknown("mode", mode, _MODES))
    if mode == "raw":
        return np.where(shades.round() <= OCCUPIED, shades.round(), UNKNOWN).astype(np.int8)
    occupied, free = (fields[k].number() if k in fields else v for k, v in _THRESHOLDS.items())
    if not 0 <= free < occupied <= 1:
        given = fields.get("free_thresh") or fields["occupied_thresh"]
        given.refuse("free_thresh must be below occupied_thresh, and both from 0 to 1")
    negated = "negate" in fields and fields["negate"].flag()
    darkness = shades / 255 if negated else 1 - shades / 255
    between = np.rint(100 * (darkness - free) / (occupied - free)) if mode == "scale" else UNKNOWN
    classes = np.where(darkness >= occupied, OCCUPIED, np.where(darkness <= free, FREE, between))
    return classes.astype(np.int8)

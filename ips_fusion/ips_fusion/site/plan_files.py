"""Floor plans from map files, from a picture and one known length, or from a size alone."""

import logging
import math
from pathlib import Path

import numpy as np

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.images import read_image, refuse_drawing
from ips_fusion.site.geojson import is_geojson
from ips_fusion.site.map_server import read_map_server, yaml_beside
from ips_fusion.site.model import FREE, OCCUPIED, FloorPlan
from ips_fusion.site.plan_grid import FINE, grid_for
from ips_fusion.site.plausibility import ALL_WALL_ADVICE

_FINEST_PICTURE = 0.05  # metres a square


def read_plan(path: Path | str, floor: str | None = None) -> FloorPlan:
    """A map_server YAML file or its image, or GeoJSON, among whose levels `floor` chooses."""
    path = Path(path)
    if path.suffix.lower() in (".yaml", ".yml"):
        return _usable(read_map_server(path), path)
    if is_geojson(path):
        from ips_fusion.site.vector_plans import rasterise

        return _usable(rasterise(path, floor), path)
    limits.check_file(path, limits.IMAGE_BYTES)
    refuse_drawing(path)
    if described := yaml_beside(path):
        return _usable(read_map_server(described, path), path)
    raise IpsError(
        f"{path}: a map is map_server YAML or GeoJSON; a picture needs its YAML beside it, or"
        " --length"
    )


def plan_from_rectangle(width: float, height: float) -> FloorPlan:
    """An empty room with its bottom left corner at (0, 0), and walls just outside."""
    if not (width >= FINE and height >= FINE):
        raise IpsError(f"a room's sides must be at least {FINE} m, not {width:g} by {height:g}")
    resolution, (columns, rows) = grid_for(np.array([width, height]), "the room")
    occupancy = np.pad(np.full((rows, columns), FREE, np.int8), 1, constant_values=OCCUPIED)
    return FloorPlan(occupancy, resolution, (-resolution, -resolution))


def plan_from_image(
    path: Path | str, length: float, between: tuple[float, float, float, float] | None = None
) -> FloorPlan:
    """Lines that stand out are walls, and the picture's bottom left corner is (0, 0).

    `length` is the metres `between` two pixels, given as column, row, column, row from the top
    left as an image editor shows them. Without those it is the picture's whole width.
    """
    from ips_fusion.site.pictures import occupancy_of, opaque

    path = Path(path)
    image = opaque(read_image(path))
    x0, y0, x1, y1 = between or (0, 0, image.width, 0)
    if not all(0 <= x <= image.width and 0 <= y <= image.height for x, y in ((x0, y0), (x1, y1))):
        raise IpsError(f"{path}: a point lies outside its {image.width} by {image.height} pixels")
    pixels = math.hypot(x1 - x0, y1 - y0)
    if not (pixels and length >= FINE):
        raise IpsError(f"{path}: the known length must be {FINE} m or more, between two points")
    pixel = length / pixels
    limits.check_count(path, max(image.size) * pixel, limits.MAP_SIDE, "metres across")
    block = max(1, int(_FINEST_PICTURE / pixel + 1e-6))
    plan = FloorPlan(occupancy_of(image, block, pixel * block), pixel * block)
    if described := yaml_beside(path):
        logging.getLogger(__name__).warning(
            "%s: --length was used; leave it out to take the scale and origin in %s",
            path,
            described.name,
        )
    return _usable(plan, path)


def _usable(plan: FloorPlan, path: Path) -> FloorPlan:
    if not (plan.upright.occupancy == FREE).any():
        raise IpsError(f"{path}: the map is all wall, with no free space; {ALL_WALL_ADVICE}")
    return plan

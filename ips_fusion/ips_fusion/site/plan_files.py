"""Floor plans from map files, from a picture and one known length, or from a size alone."""

import math
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from ips_fusion.arrays import Array, Bools, Floats
from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.images import read_image
from ips_fusion.site.geojson import map_frame, read_features
from ips_fusion.site.map_server import read_map_server
from ips_fusion.site.model import FREE, OCCUPIED, FloorPlan

_FINE, _COARSE = 0.1, 0.2  # metres a cell
_FINE_AREA = 10_000  # square metres
_FINEST_PICTURE = 0.05  # metres a cell
_INK = 0.6  # of the paper's brightness
_PAPER_PATCHES = 8


def read_plan(path: Path | str) -> FloorPlan:
    """A map_server YAML file, or GeoJSON."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        plan = read_map_server(path)
    elif suffix in (".json", ".geojson"):
        plan = _rasterise(path)
    else:
        limits.check_file(path, limits.IMAGE_BYTES)
        raise IpsError(f"{path}: a map is map_server YAML or GeoJSON; a picture needs --length too")
    return _with_free_space(plan, path)


def plan_from_rectangle(width: float, height: float) -> FloorPlan:
    """An empty room with its bottom left corner at (0, 0), and walls just outside."""
    if not (width >= _FINE and height >= _FINE):
        raise IpsError(f"a room's sides must be at least {_FINE} m, not {width:g} by {height:g}")
    resolution, (columns, rows) = _grid(np.array([width, height]), "the room")
    occupancy = np.pad(np.full((rows, columns), FREE, np.int8), 1, constant_values=OCCUPIED)
    return FloorPlan(occupancy, resolution, (-resolution, -resolution))


def plan_from_image(
    path: Path | str, length: float, between: tuple[float, float, float, float] | None = None
) -> FloorPlan:
    """Dark lines are walls, and the picture's bottom left corner is (0, 0).

    `length` is the metres `between` two pixels, given as column, row, column, row from the top
    left as an image editor shows them. Without those it is the picture's whole width.
    """
    path = Path(path)
    image = on_white(read_image(path))
    x0, y0, x1, y1 = between or (0, 0, image.width, 0)
    if not all(0 <= x <= image.width and 0 <= y <= image.height for x, y in ((x0, y0), (x1, y1))):
        raise IpsError(f"{path}: a point lies outside its {image.width} by {image.height} pixels")
    pixels = math.hypot(x1 - x0, y1 - y0)
    if not (pixels and length >= _FINE):
        raise IpsError(f"{path}: the known length must be {_FINE} m or more, between two points")
    pixel = length / pixels
    limits.check_count(path, max(image.size) * pixel, limits.MAP_SIDE, "metres across")
    block = max(1, int(_FINEST_PICTURE / pixel))
    walls = _block_maximum(_ink(image)[::-1], block)
    plan = FloorPlan(np.where(walls, np.int8(OCCUPIED), np.int8(FREE)), pixel * block)
    return _with_free_space(plan, path)


def _with_free_space(plan: FloorPlan, path: Path) -> FloorPlan:
    if not (plan.occupancy == FREE).any():
        raise IpsError(f"{path}: the map has no free space; free is light, and walls are dark")
    return plan


def _grid(size: Floats, place: object) -> tuple[float, tuple[int, int]]:
    """The resolution, columns and rows that cover a width and height."""
    limits.check_count(place, size.max(), limits.MAP_SIDE, "metres across")
    resolution = _FINE if size.prod() <= _FINE_AREA else _COARSE
    columns, rows = (max(1, math.ceil(side / resolution - 1e-6)) for side in size)
    limits.check_count(place, columns * rows, limits.MAP_CELLS, "map cells")
    return resolution, (columns, rows)


def _rasterise(path: Path) -> FloorPlan:
    """The first feature is the outline. Other polygons and lines are walls, however thin."""
    outline, *obstacles = read_features(path)
    frame = map_frame(path, outline)
    corners = frame.metres(outline.corners)
    low = corners.min(axis=0)
    resolution, size = _grid(corners.max(axis=0) - low, path)

    def cells(points: Floats) -> list[int]:
        exact = (frame.metres(points) - low) / resolution + 1e-6
        flat: list[int] = np.floor(exact).clip(-1e6, 1e6).astype(int).ravel().tolist()
        return flat

    image = Image.new("L", size, OCCUPIED)
    pen = ImageDraw.Draw(image)
    for feature in (outline, *obstacles):
        shade = FREE if feature is outline else OCCUPIED
        for outer, *holes in feature.polygons:
            if holes:
                image.paste(shade, mask=_holed(size, cells(outer), [cells(h) for h in holes]))
            else:
                pen.polygon(cells(outer), fill=shade, outline=shade)
        for line in feature.lines:
            pen.line(cells(line), fill=OCCUPIED, width=2)
    return FloorPlan(np.asarray(image).astype(np.int8), resolution, (float(low[0]), float(low[1])))


def _holed(size: tuple[int, int], outer: list[int], holes: list[list[int]]) -> Image.Image:
    mask = Image.new("1", size)
    pen = ImageDraw.Draw(mask)
    pen.polygon(outer, fill=1)
    for hole in holes:
        pen.polygon(hole, fill=0)
    pen.polygon(outer, outline=1)
    return mask


def on_white(image: Image.Image) -> Image.Image:
    """Grey, upright as a viewer shows it, and with white behind what is transparent."""
    upright = (ImageOps.exif_transpose(image) or image).convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("L")


def _ink(image: Image.Image) -> Bools:
    """Compare with the paper nearby, since a photograph is lit unevenly."""
    shades = np.asarray(image)
    patches = _block_maximum(shades, max(1, max(image.size) // _PAPER_PATCHES))
    patches = np.maximum(patches, patches.max() // 2)  # a patch that is all wall has no paper
    paper = Image.fromarray((patches * _INK).astype(np.uint8)).resize(image.size)
    return shades <= np.asarray(paper)


def _block_maximum(values: Array, block: int) -> Array:
    for axis in (0, 1):
        values = np.maximum.reduceat(values, np.arange(0, values.shape[axis], block), axis=axis)
    return values

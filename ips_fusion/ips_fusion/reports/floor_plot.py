"""Draw a floor: its plan, cells and beacons."""

import io
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from PIL import Image
from scipy import ndimage

from ips_fusion.arrays import Array, Floats
from ips_fusion.reports.plotting import BEACON, MUTED, label
from ips_fusion.site.grid import Bounds, bounds_around
from ips_fusion.site.model import UNKNOWN, Cell, Floor, FloorPlan
from ips_fusion.site.walls import OCCUPIED_FROM

MOST_PIXELS = 1500  # along a side
MOST_CELL_NAMES = 30
MOST_BEACON_NAMES, LONGEST_BEACON_NAME = 12, 10
MARGIN, PLAN_MARGIN = 2.0, 0.3  # m
CLOSE_UP = 0.3  # share of the floor's area below which a view shows only what matters
# Free ground is clear, so that a heat map shows through it.
SHADES = np.array([(255, 255, 255, 0), (238, 241, 244, 255), (196, 204, 212, 255)], np.uint8)
OPACITIES = np.array([0, 60, 255, 100], np.uint8)


def plan_pixels(plan: FloorPlan) -> Array:
    """RGBA with the top row first."""
    return np.asarray(SHADES[_kinds(plan)])


def plan_mask(plan: FloorPlan) -> bytes:
    """A PNG whose opacity is the plan, for a page to colour. Solid blocks are pale inside."""
    kinds = _kinds(plan)
    inside = ndimage.binary_erosion(kinds == 2, np.ones((5, 5)), border_value=1)
    opacity, png = Image.fromarray(OPACITIES[kinds + inside]), io.BytesIO()
    Image.merge("LA", (Image.new("L", opacity.size), opacity)).save(png, "PNG")
    return png.getvalue()


def whole_view(floor: Floor, points: Floats, margin: float = MARGIN) -> Bounds:
    """The bounds of all that the floor has, and of the points."""
    known = [(beacon.x, beacon.y) for beacon in floor.beacons]
    known += [corner for cell in floor.cells for corner in cell.outline]
    if floor.plan:
        known += [floor.plan.bounds[:2], floor.plan.bounds[2:]]
    everything = np.array([*known, *points] or [(0.0, 0.0)])
    return bounds_around(everything, min(margin, PLAN_MARGIN) if floor.plan else margin)


def close_view(floor: Floor, points: Floats, margin: float = MARGIN) -> Bounds:
    """The points' surroundings, or the whole floor if that is not much larger."""
    whole = whole_view(floor, points, margin)
    if not len(points):
        return whole
    close = bounds_around(points, 2 * margin + 0.1 * float(np.ptp(points, axis=0).max()))
    return close if _area(close) < CLOSE_UP * _area(whole) else whole


def view_height(view: Bounds, width: float) -> float:
    """Inches for a map of this view that is `width` inches wide, with its labels."""
    left, bottom, right, top = view
    return min(max(width * (top - bottom) / (right - left), 2.0), 6.0) + 0.6


def cell_centre(cell: Cell) -> tuple[float, float]:
    from shapely import geometry

    centre = geometry.Polygon(cell.outline).representative_point()
    return centre.x, centre.y


def has_short_names(floor: Floor) -> bool:
    """Whether its beacons can be named on the map, as a few anchors can, and MACs cannot."""
    names = [beacon.id for beacon in floor.beacons]
    return len(names) <= MOST_BEACON_NAMES and all(len(n) <= LONGEST_BEACON_NAME for n in names)


def draw_floor(axes: Axes, floor: Floor, view: Bounds) -> None:
    if floor.plan:
        left, bottom, right, top = floor.plan.bounds
        axes.imshow(plan_pixels(floor.plan), extent=(left, right, bottom, top), zorder=1)
    outlined = [cell for cell in floor.cells if cell.outline]
    for cell in outlined:
        axes.add_patch(Polygon(cell.outline, fill=False, color=MUTED, linewidth=0.3, zorder=1))
        if len(outlined) <= MOST_CELL_NAMES:
            x, y = cell_centre(cell)
            axes.text(x, y, label(cell.name), color=MUTED, ha="center", size=8, clip_on=True)
    if floor.beacons:
        xs, ys = np.array([(beacon.x, beacon.y) for beacon in floor.beacons]).T
        size = min(70, 300 / math.sqrt(len(xs)))
        axes.scatter(xs, ys, size, BEACON, marker="^", edgecolors="white", zorder=5, label="beacon")
    for beacon in floor.beacons if has_short_names(floor) else ():
        name = axes.annotate(
            label(beacon.id), (beacon.x, beacon.y), (0, 7), "data", "offset points"
        )
        name.set(color=BEACON, size=8, ha="center")
    axes.set(xlim=view[::2], ylim=view[1::2], aspect="equal")


def _kinds(plan: FloorPlan) -> Array:
    """0 for free, 1 for unknown, 2 for a wall. A large plan is shrunk so that thin walls stay."""
    plan = plan.upright
    kinds = (plan.occupancy == UNKNOWN).astype(np.uint8)
    kinds[plan.occupancy >= OCCUPIED_FROM] = 2
    for axis, side in enumerate(plan.occupancy.shape):
        kept = min(side, MOST_PIXELS)
        kinds = np.maximum.reduceat(kinds, np.arange(kept) * side // kept, axis)
    return np.asarray(kinds[::-1])


def _area(bounds: Bounds) -> float:
    return (bounds[2] - bounds[0]) * (bounds[3] - bounds[1])

"""The data behind the page's replay. Times count from the tracks' start."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.estimates import Estimate
from ips_fusion.reports import page
from ips_fusion.reports.floor_plot import close_view, has_short_names, plan_mask, whole_view
from ips_fusion.reports.plotting import BEACON, INK, MUTED, thinned, track_colour
from ips_fusion.reports.scene import Scene, ellipse
from ips_fusion.site.model import Floor

MOST_CLOUDS = 300
MOST_PARTICLES = 300
COLOURS = {"paper": "white", "wall": "#c4ccd4", "ink": INK, "muted": MUTED, "beacon": BEACON}


def replay(scene: Scene, particles: Sequence[tuple[float, Floats]]) -> str:
    start = scene.start
    numbers = {floor.name: number for number, floor in enumerate(scene.floors)}

    def rounded(values: Floats | Sequence[float]) -> list[object]:
        return list(np.round(np.asarray(values, float), 3 if scene.margin < 1 else 2).tolist())

    def place(t: float, x: float, y: float, floor: str) -> list[object]:
        return [*rounded([t - start, x, y]), numbers[floor]]

    def row(each: Estimate) -> list[object]:
        shape = rounded(ellipse(each))
        return [*place(each.t, each.x, each.y, each.floor), *shape, each.state, each.cell]

    clouds = thinned([(t, cloud) for t, cloud in particles if len(cloud)], MOST_CLOUDS)
    data = {
        "duration": round(scene.end - start, 2),
        "colours": COLOURS,
        "floors": [_floor(floor, scene) for floor in scene.floors],
        "tracks": [
            {"name": name, "colour": track_colour(number), "rows": list(map(row, track))}
            for number, (name, track) in enumerate(scene.tracks.items())
        ],
        "truth": [place(mark.t, mark.x, mark.y, floor) for mark, floor in scene.truth],
        "sparseTruth": scene.sparse_truth,
        "clouds": [
            [round(t - start, 2), thinned(rounded(cloud[:, :2]), MOST_PARTICLES)]
            for t, cloud in clouds
        ],
    }
    return page.widget("replay", data)


def floor_drawing(floor: Floor) -> dict[str, Any]:
    """A floor as `drawing.js` takes it."""
    plan = floor.plan
    return {
        "name": floor.name,
        "plan": plan and {"bounds": plan.bounds, "source": page.data_uri(plan_mask(plan))},
        "beacons": [{"x": beacon.x, "y": beacon.y} for beacon in floor.beacons],
        "cells": [{"name": cell.name, "outline": cell.outline} for cell in floor.cells],
    }


def _floor(floor: Floor, scene: Scene) -> dict[str, object]:
    points = scene.points(floor)
    return floor_drawing(floor) | {
        "close": close_view(floor, points, scene.margin),
        "whole": whole_view(floor, points, scene.margin),
        "beaconNames": [beacon.id for beacon in floor.beacons] if has_short_names(floor) else [],
    }

"""The magnetic field as a fingerprint."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ips_fusion import Start
from ips_fusion.site.grid import Grid
from ips_fusion.site.magnetic_map import MagneticMap
from support.trials import FLOOR, follow, walk


def mapped(mean):
    """The demo floor, with a map that gives both parts of the field as `mean(x)`."""
    grid = Grid.covering(FLOOR.plan.bounds, 0.5)
    x, _ = grid.centres(np.arange(grid.size))
    field = MagneticMap(grid, np.array(mean(x)), np.full((2, grid.size), 3.0))
    return replace(FLOOR, learned={"magnetic": field.to_arrays()})


@cache
def track(sources, slope):
    """On a map whose field is the Earth's at the start, and grows by `slope` a metre eastwards."""
    simulation, heard = walk(0, 20.0, imu="raw")
    x, y = simulation.start.x, simulation.start.y
    floor = mapped(lambda east: [20 + slope * (east - x), -42 + slope * (east - x)])
    rows = follow(heard, floor, Start(x, y), sources=sources)
    return [(row.x, row.y) for row in rows]


@pytest.mark.parametrize(("sources", "used"), [("ble", False), ("ble,magnetic", True)])
def test_the_map_is_used_only_if_it_is_among_the_sources(sources, used):
    assert (track(sources, 0) != track(sources, 5)) == used

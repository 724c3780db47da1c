import math

import numpy as np
import pytest

from ips_fusion.site.cell_locator import CellLocator
from ips_fusion.site.model import OCCUPIED, UNKNOWN, Cell, FloorPlan
from ips_fusion.site.walls import Walls


@pytest.mark.parametrize("resolution", [0.025, 0.05, 0.2])
@pytest.mark.parametrize("diagonal", [np.eye, lambda size: np.eye(size)[::-1]])
def test_no_path_slips_through_a_wall_one_cell_thick(resolution, diagonal):
    wall = diagonal(round(10 / resolution))
    walls = Walls.of_plan(FloorPlan((wall * OCCUPIED).astype(np.int8), resolution))
    x, y, to_x, to_y = np.random.default_rng(0).uniform(3, 7, (4, 5000))
    side, to_side = (y - x, to_y - to_x) if wall[0, 0] else (x + y - 10, to_x + to_y - 10)
    clear = np.minimum(np.abs(side), np.abs(to_side)) > 0.7
    crossed = walls.crossed(x, y, to_x - x, to_y - y)
    np.testing.assert_array_equal(crossed[clear], (side * to_side < 0)[clear])


@pytest.mark.parametrize("length", [0.05, 0.35, 0.79, 1.29, 1.45, 2.0])
@pytest.mark.parametrize("way", [1, 1j, -1, -1j, 1 + 1j, -1 + 1j])
def test_a_path_that_only_just_reaches_a_wall_crosses_it(length, way):
    occupancy = np.zeros((81, 61), np.int8)
    occupancy[40, 30] = OCCUPIED
    walls = Walls.of_plan(FloorPlan(occupancy, 0.1))
    starts = 3.05 + 4.05j - way * (length + np.array([0.045, 0.055]))
    shifts = np.full(2, way * length, complex)
    assert walls.crossed(starts.real, starts.imag, shifts.real, shifts.imag).tolist() == [1, 0]


def test_unknown_ground_and_all_beyond_the_plan_is_blocked():
    walls = Walls.of_plan(FloorPlan(np.array([[0, UNKNOWN]], np.int8), 1.0, (10, 20)))
    blocked = walls.blocked(np.array([10.5, 11.5, -50.0]), np.full(3, 20.5))
    assert blocked.tolist() == [False, True, True]
    assert walls.nearest_free(11.5, 20.5) == (10.5, 20.5)


def test_the_cell_does_not_flicker_at_a_border():
    west = Cell("west", ((0, 0), (5, 0), (5, 5), (0, 5)))
    locator = CellLocator([west, Cell("east", ((5, 0), (9, 0), (9, 5), (5, 5)))])
    dithering = {locator.locate(tick / 10, 5 + 0.2 * (-1) ** (tick + 1), 2) for tick in range(100)}
    assert dithering == {"west"}
    assert locator.locate(10, 5.5, 2) == "east"
    assert locator.locate(11, 20, 2) == ""


@pytest.mark.parametrize("yaw", [math.pi / 2, math.pi / 4, 0.3, -2.0])
def test_a_turned_plan_stands_where_rviz_draws_it_and_its_thinnest_wall_holds(yaw):
    occupancy = np.eye(40, 80, dtype=np.int8) * OCCUPIED
    walls = Walls.of_plan(FloorPlan(occupancy, 0.1, (3.0, -2.0), yaw))

    def on_map(*places):
        places = 3 - 2j + np.array(places) * np.exp(1j * yaw)
        return places.real, places.imag

    blocked = walls.blocked(*on_map(7.7 + 0.3j, 0.3 + 3.7j, 2.05 + 2.05j, 8.3 + 2j, 4 - 0.3j))
    assert blocked.tolist() == [False, False, True, True, True]
    along = np.linspace(0.6, 3.4, 500) * (1 + 1j)
    (x, y), (end_x, end_y) = on_map(*along + 0.3 - 0.3j), on_map(*along - 0.3 + 0.3j)
    assert walls.crossed(x, y, end_x - x, end_y - y).all()


def test_a_quarter_turn_is_exact():
    occupancy = np.array([[0, 100, -1], [0, 0, 40]], np.int8)
    plan = FloorPlan(np.rot90(occupancy), 0.5, (2.5, 2.0), 1.5708)
    assert plan.upright.occupancy.tolist() == occupancy.tolist()
    assert plan.bounds == pytest.approx((1, 2, 2.5, 3), abs=1e-4)

"""The plan shows an obstacle that is no longer there."""

from dataclasses import replace

import pytest

from ips_fusion.site.model import OCCUPIED
from support.trials import FUSING, covered, drive, follow, surveyed


def with_obstacle(floor, left, bottom, right, top):
    plan = floor.plan
    (x, y), size, occupancy = plan.origin, plan.resolution, plan.occupancy.copy()
    rows = slice(round((bottom - y) / size), round((top - y) / size))
    occupancy[rows, round((left - x) / size) : round((right - x) / size)] = OCCUPIED
    return replace(floor, plan=replace(plan, occupancy=occupancy))


@pytest.mark.parametrize("name", FUSING)
def test_a_start_that_is_moved_out_of_it_is_that_much_less_sure(name):
    simulation, heard = drive(0, 10.0, route=((10.0, 6.0), (12.0, 6.0)), still=True)
    floor = with_obstacle(surveyed()[0], 8.5, 3.0, 13.0, 9.0)
    rows = follow(heard, floor, replace(simulation.start, sigma=0.1), filter=name)
    assert covered(rows, simulation.truth).all()

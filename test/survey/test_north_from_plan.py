from dataclasses import replace

import numpy as np
import pytest

from ips_fusion.angles import wrap
from ips_fusion.site.walls import Walls
from ips_fusion.survey.north_from_plan import north_from_plan
from ips_fusion.survey.walks import read_walk
from support.held import Held
from support.trials import FLOOR, walk


def started_walks():
    walks = (walk(seed, 80.0, imu="north") for seed in range(100, 106))
    return [read_walk(Held("walk", heard, each.truth[:1]), ()) for each, heard in walks]


@pytest.mark.parametrize("offset", [0.0, 1.0, -3.0])
def test_the_compass_s_offset_is_found(offset):
    turned = [replace(each, moves=each.moves * np.exp(-1j * offset)) for each in started_walks()]
    assert abs(wrap(north_from_plan(turned, Walls.of_plan(FLOOR.plan)) - offset)) < 0.15


def test_open_ground_or_no_walks_show_no_north():
    assert north_from_plan(started_walks(), Walls.open_ground((-100, -100, 100, 100))) is None
    assert north_from_plan([], Walls.of_plan(FLOOR.plan)) is None

"""A robot that is carried to where all beacons are louder. That looks like a jump in its gain."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import FLOOR, FUSING, carried_off, drive, errors, follow, walk

HALL = replace(FLOOR, plan=None, cells=())  # with no beacon east of x = 18


@cache
def surveyed_hall():
    lanes = enumerate((4.0, 6.0, 8.0, 5.0, 7.0))
    walks = [walk(seed, 90.0, HALL, route=((0.0, y), (36.0, y))) for seed, y in lanes]
    return survey(HALL, [Held("survey", heard, each.truth) for each, heard in walks])[0]


@cache
def kidnapped(name, seed):
    """The track, and the truth after the kidnap, which is at time 0."""
    east, before = drive(seed, 15.0, floor=HALL, route=((32.0, 6.0), (35.0, 6.0)))
    west, after = drive(seed, 10.0, floor=HALL, route=((6.0, 6.0), (12.0, 6.0)))
    rows = follow(carried_off(before, after), surveyed_hall(), east.start, filter=name)
    return rows, west.truth


def first_lost(name, seed):
    """The time of the first `lost`, and the error then."""
    rows, truth = kidnapped(name, seed)
    lost = next(row for row in rows if row.state == "lost")
    return lost.t, errors([lost], truth)[0]


@pytest.mark.parametrize("name", FUSING)
def test_the_gain_that_is_learned_at_the_old_pose_does_not_hide_the_kidnap(name):
    assert 0 < np.mean([first_lost(name, seed)[0] for seed in range(6)]) < 3.5


def test_nor_does_it_lead_the_new_search_away():
    assert max(first_lost("pf", seed)[1] for seed in range(6)) < 8  # of the 26 m


@pytest.mark.parametrize("name", FUSING)
def test_a_pose_is_not_tracking_once_the_doubt_makes_it_useless(name):
    rows = [row for seed in range(6) for row in kidnapped(name, seed)[0]]
    states = {row.state for row in rows if row.cov_xx + row.cov_yy > 16**2}
    assert states - {"lost"} == {"searching"}

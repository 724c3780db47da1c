"""The pose and its ellipse allow for where a survey did not go."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ips_fusion import IpsError, Rssi
from ips_fusion.site.model import Beacon, Floor
from ips_fusion.site.plan_files import plan_from_rectangle
from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import (
    DEAF,
    covariances,
    covered,
    drive,
    elsewhere,
    errors,
    follow,
    misleading,
    surveyed_except,
    true_places,
    walk,
)

EDGE = 8.0  # m; nothing east of this is surveyed


@cache
def west_surveyed():
    walks = (walk(seed, 80.0, imu="north") for seed in range(100, 106))
    whole = (Held("survey", heard, simulation.truth) for simulation, heard in walks)
    return survey(DEAF, [surveyed_except(each, lambda at: at.real >= EDGE) for each in whole])[0]


def with_radio(floor, arrays):
    return replace(floor, learned={**floor.learned, "radio": arrays})


@pytest.mark.parametrize(("seed", "options"), [(3, {"carrier": "robot"}), (1, {"imu": "none"})])
def test_a_tag_beyond_the_survey_does_not_mislead(seed, options):
    simulation, heard = walk(seed, 90.0, **options)
    rows = follow(heard, west_surveyed())
    assert misleading(rows, simulation.truth) == 0
    assert covered(rows, simulation.truth).mean() > 0.9


@pytest.mark.parametrize(
    ("seed", "options"), [(5, {"carrier": "robot"}), (7, {"carrier": "robot"}), (6, {})]
)
def test_radio_does_not_drag_dead_reckoning_there(seed, options):
    simulation, heard = walk(seed, 60.0, **options)
    deaf = [m for m in heard if type(m) is not Rssi]
    fused, alone = (
        errors(follow(each, west_surveyed(), simulation.start), simulation.truth).mean()
        for each in (heard, deaf)
    )
    assert fused < alone + 0.4


@pytest.mark.parametrize("seed", [1, 2])
def test_a_robot_on_the_survey_is_soon_found_from_a_wrong_start_beyond_it(seed):
    simulation, heard = drive(seed, 10.0)
    rows = follow(heard, west_surveyed(), elsewhere(simulation.start))
    assert errors(rows, simulation.truth)[-1] < 1.5


def test_a_wrong_start_does_not_mislead_where_radio_cannot_check_it():
    simulation, heard = drive(6, 20.0, still=True)
    assert simulation.start.x > EDGE + 4
    rows = follow(heard, west_surveyed(), replace(simulation.start, x=simulation.start.x + 3))
    assert misleading(rows, simulation.truth) < 2


def test_a_robot_that_drives_far_from_a_small_survey_is_not_held_back():
    beacons = [Beacon(f"b{x}-{y}", x, y, 2.0) for x in range(0, 81, 8) for y in (0, 8)]
    hall = Floor("hall", plan_from_rectangle(80, 8), tuple(beacons))
    there, heard = drive(0, 60.0, floor=hall, route=((1, 2), (9, 2), (9, 6), (1, 6)))
    floor = survey(hall, [Held("survey", heard, there.truth)])[0]
    simulation, heard = drive(1, 100.0, floor=hall, route=((2, 4), (78, 4)))
    rows = follow(heard, floor, simulation.start)
    assert errors(rows, simulation.truth).max() < 5
    assert misleading(rows, simulation.truth) == 0


def test_the_ellipse_is_wide_there_and_not_elsewhere():
    simulation, heard = walk(2, 90.0, imu="none")
    rows = follow(heard, west_surveyed())
    x = true_places(simulation.truth, [row.t for row in rows]).real
    sigma = covariances(rows)[:, 0, 0] ** 0.5
    assert np.median(sigma[x > EDGE + 2]) > 2 * np.median(sigma[x < EDGE])


def test_a_map_that_does_not_say_where_it_was_surveyed_gives_the_same_places():
    floor, heard = west_surveyed(), walk(2, 90.0, imu="none")[1][:300]
    older = {name: each for name, each in floor.learned["radio"].items() if name != "places"}
    first, second = (follow(heard, each)[-1] for each in (floor, with_radio(floor, older)))
    assert (first.x, first.y) == (second.x, second.y)
    assert first.cov_xx != second.cov_xx


def test_a_damaged_list_of_places_is_refused():
    floor = west_surveyed()
    damaged = with_radio(floor, {**floor.learned["radio"], "places": np.array([np.nan])})
    with pytest.raises(IpsError, match="a surveyed place is impossible"):
        follow(walk(2, 90.0, imu="none")[1], damaged)

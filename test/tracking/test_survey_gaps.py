"""The ellipse allows for where a survey did not go."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ips_fusion import IpsError, Rssi
from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import DEAF, covariances, covered, follow, misleading, walk

EDGE = 8.0  # m; nothing east of this is surveyed


def x_at(truth, times):
    return np.interp(times, [mark.t for mark in truth], [mark.x for mark in truth])


@cache
def west_surveyed():
    recordings = []
    for simulation, heard in (walk(seed, 80.0, imu="north") for seed in range(100, 106)):
        west = x_at(simulation.truth, [m.t for m in heard]) < EDGE
        kept = [m for m, ours in zip(heard, west, strict=True) if ours or type(m) is not Rssi]
        recordings.append(Held("survey", kept, simulation.truth))
    return survey(DEAF, recordings)[0]


def with_radio(floor, arrays):
    return replace(floor, learned={**floor.learned, "radio": arrays})


@pytest.mark.parametrize(("seed", "options"), [(3, {"carrier": "robot"}), (1, {"imu": "none"})])
def test_a_tag_beyond_the_survey_does_not_mislead(seed, options):
    simulation, heard = walk(seed, 90.0, **options)
    rows = follow(heard, west_surveyed())
    assert misleading(rows, simulation.truth) == 0
    assert covered(rows, simulation.truth).mean() > 0.9


def test_the_ellipse_is_wide_there_and_not_elsewhere():
    simulation, heard = walk(2, 90.0, imu="none")
    rows = follow(heard, west_surveyed())
    x, sigma = x_at(simulation.truth, [row.t for row in rows]), covariances(rows)[:, 0, 0] ** 0.5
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

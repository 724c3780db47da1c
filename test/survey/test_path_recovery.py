"""Surveys whose paths must be worked out."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ips_fusion import IpsError, Rssi
from ips_fusion.measurements import Mark
from ips_fusion.site.model import Floor
from ips_fusion.survey.surveyor import survey
from support.held import Held
from support.trials import DEAF, FLOOR, changed, covered, errors, follow, surveyed, walk

SEEDS = range(100, 104)


def recording(seed, marks=slice(0), **options):
    simulation, heard = walk(seed, 80.0, **{"imu": "north", **options})
    return Held(f"walk {seed}", heard, simulation.truth[marks])


def path_error(path, **options):
    """The path has a place every half second, from the first half second on."""
    truth = walk(int(path.name.split()[1]), 80.0, **{"imu": "north", **options})[0].truth[5::5]
    true = np.array([complex(mark.x, mark.y) for mark in truth])
    return np.abs(path.places[: len(true)] - true[: len(path.places)]).mean()


@cache
def unmarked():
    return survey(FLOOR, [recording(seed) for seed in SEEDS])


def test_listed_beacons_need_no_marks_and_the_map_is_better_and_honest():
    floor, findings = unmarked()
    assert [path.trusted for path in findings.paths] == [True] * 4
    assert max(map(path_error, findings.paths)) < 0.6
    simulation, heard = walk(0, 60.0, imu="none")
    plain, learned = (follow(heard, each) for each in (FLOOR, floor))
    assert errors(learned, simulation.truth).mean() < 0.9 * errors(plain, simulation.truth).mean()
    assert covered(learned, simulation.truth).mean() > 0.9
    assert (findings.expected_error, "worked out" in findings.unknown_error) == (None, True)


def test_a_start_and_a_plan_are_enough_and_teach_north():
    floor, findings = survey(DEAF, [recording(seed, slice(1)) for seed in SEEDS])
    assert max(map(path_error, findings.paths)) < 0.6
    assert abs(floor.walking.heading_offset) < 0.15
    assert len(findings.fits) == len(FLOOR.beacons)


def test_a_surveyed_site_places_recordings_that_have_no_marks():
    (path,) = survey(replace(surveyed()[0], beacons=()), [recording(7)])[1].paths
    assert path.trusted
    assert path_error(path) < 0.45


def test_walks_into_a_wing_that_the_survey_lacks_add_its_access_points():
    marked = [recording(seed, slice(None), radio="wifi") for seed in SEEDS]
    old, new = FLOOR.beacons[0].id, {f"new-{each.id}" for each in FLOOR.beacons[1:]}

    def in_the_wing(reading):
        there = reading.t > 10 and reading.transmitter != old
        return {"transmitter": f"new-{reading.transmitter}"} if there else {}

    onward = [
        Held(each.name, changed(each.measurements(), Rssi, in_the_wing), each.truth())
        for each in (recording(seed, slice(1), radio="wifi") for seed in (7, 8))
    ]
    _, findings = survey(survey(DEAF, marked)[0], onward, add=True)
    assert set(findings.changes["appeared"]) == new
    assert max(path_error(path, radio="wifi") for path in findings.paths) < 1.0


def test_marked_recordings_place_the_others_and_one_that_fits_nowhere_is_named():
    strangers = Held("far away", [Rssi(n / 5, f"stranger {n % 5}", -70) for n in range(200)])
    marked = [recording(seed, slice(None)) for seed in SEEDS[:3]]
    _, findings = survey(Floor("no plan"), [*marked, recording(7), strangers])
    assert [(path.name, path.trusted) for path in findings.paths] == [("walk 7", True)]
    assert path_error(findings.paths[0]) < 1.0
    assert "far away is left out: nothing ties it to the plan" in findings.warnings


@pytest.mark.parametrize("start", [(13.3, 2.9), (2, 2), (18, 10), (10, 10)])
def test_a_start_that_the_walls_contradict_is_left_out(start):
    wrong = Held("wrong", recording(100).measurements(), [Mark(0, *start)])
    _, findings = survey(DEAF, [recording(101, slice(1)), wrong])
    assert [path.trusted for path in findings.paths] == [True, False]
    assert findings.warnings[0].startswith("wrong is left out")


@pytest.mark.parametrize("start", [(19, 0), (13, 10)])
def test_a_wrong_start_that_the_walls_allow_is_corrected_by_the_others_readings(start):
    simulation, heard = walk(103, 20.0, imu="north")
    others = [recording(seed, slice(1)) for seed in SEEDS[:3]]
    *_, path = survey(DEAF, [*others, Held("wrong", heard, [Mark(0, *start)])])[1].paths
    end = simulation.truth[-1]
    assert abs(path.places[-1] - complex(end.x, end.y)) < 1.5


@pytest.mark.parametrize(("floor", "marks"), [(DEAF, slice(0)), (Floor("no plan"), slice(1))])
def test_where_nothing_ties_them_down_it_says_what_to_add(floor, marks):
    with pytest.raises(IpsError, match=r"--beacons.*mark where each recording starts.*--map"):
        survey(floor, [recording(100, marks, imu="game")])

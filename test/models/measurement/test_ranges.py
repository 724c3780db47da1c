"""Ranges in every filter, on simulated UWB."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Fix, Range, Rssi, Settings, Site, Tracker
from ips_fusion.models.floor import floor_model
from ips_fusion.models.measurement.protocol import Context
from ips_fusion.models.measurement.ranges import RangeSensor
from ips_fusion.models.state import Belief
from ips_fusion.site.model import Beacon, Floor
from ips_fusion.tracking.offline import replay
from support.trials import (
    FLOOR,
    changed,
    covered,
    errors,
    follow,
    in_order,
    misleading,
    tracked,
    walk,
)

ROBOT = {"seed": 1, "duration": 30.0, "carrier": "robot", "radio": "uwb"}


def standing(floor, x, y, height=1.2, seconds=3):
    return [
        Range(tick / 10, each.id, math.dist((x, y, height), (each.x, each.y, each.z)))
        for tick in range(10 * seconds)
        for each in floor.beacons
    ]


@pytest.mark.parametrize(
    ("name", "limit"),
    [("pf", 0.08), ("ukf", 0.08), ("kf", 0.1), ("trilateration", 0.3), ("bayes", 0.5)],
)
def test_a_robot_is_found_and_followed(name, limit):
    simulation, heard = walk(**ROBOT)
    rows = follow(heard, filter=name)[20:]
    assert errors(rows, simulation.truth).mean() < limit
    assert covered(rows, simulation.truth).mean() > 0.85
    assert rows[-1].state == "tracking"


@pytest.mark.parametrize("name", ["pf", "ukf", "kf"])
def test_smoothing_helps(name):
    simulation, heard = walk(**ROBOT)
    live, smoothed = (follow(heard, filter=name, smooth=each)[20:] for each in (False, True))
    assert errors(smoothed, simulation.truth).mean() < errors(live, simulation.truth).mean()


@pytest.mark.parametrize("name", ["pf", "ukf"])
@pytest.mark.parametrize("imu", ["game", "none"])
def test_late_and_coarse_steps_do_not_spoil_a_walker_s_ranges(name, imu):
    simulation, heard = walk(1, 20.0, radio="uwb", imu=imu)
    assert errors(follow(heard, filter=name)[20:], simulation.truth).mean() < 0.2


@pytest.mark.parametrize("name", ["pf", "ukf", "kf", "trilateration"])
def test_signal_strength_beside_them_does_no_harm(name):
    simulation, heard = walk(**ROBOT)
    levels = [m for m in walk(**ROBOT | {"radio": "ble"})[1] if isinstance(m, Rssi)]
    alone, both = (follow(each, filter=name)[20:] for each in (heard, in_order(heard, levels)))
    assert errors(both, simulation.truth).mean() < errors(alone, simulation.truth).mean() + 0.03


def test_scale_and_offset_are_learned():
    simulation, heard = walk(**ROBOT)
    usual = tracked(heard, filter="ukf")[1].learned
    longer = changed(heard, Range, lambda m: {"distance": 1.03 * m.distance + 0.3})
    rows, health = tracked(longer, filter="ukf")
    assert health.learned["range_scale"] == pytest.approx(1.03 * usual["range_scale"], abs=0.01)
    assert health.learned["range_offset"] == pytest.approx(usual["range_offset"] + 0.3, abs=0.08)
    assert errors(rows[50:], simulation.truth).mean() < 0.08


def test_the_noise_of_coarser_ranges_is_learned_and_the_ellipse_stays_honest():
    simulation, heard = walk(**ROBOT)
    random = np.random.default_rng(0)
    coarse = changed(heard, Range, lambda m: {"distance": abs(m.distance + random.normal(0, 1))})
    rows, health = tracked(coarse)
    assert health.learned["range_noise"] == pytest.approx(1, abs=0.4)
    assert covered(rows[50:], simulation.truth).mean() > 0.85


@pytest.mark.parametrize("seed", range(3))
def test_particles_find_a_start_in_a_hall_too_large_to_cover_and_heights_count(seed):
    anchors = [Beacon(f"a{x} {y}", x, y, 6.0) for x in (0, 150) for y in (0, 100)]
    hall = Floor("hall", beacons=tuple(anchors))
    last = follow(standing(hall, 4.0, 3.0, height=0.3), hall, seed=seed, tag_height=0.3)[-1]
    assert math.dist((last.x, last.y), (4, 3)) < 0.25


def test_bad_and_unlisted_ranges_are_dropped_and_counted():
    bad = [Range(1, FLOOR.beacons[0].id, each) for each in (-1, math.nan)] + [Range(1, "other", 3)]
    _, health = tracked(in_order(standing(FLOOR, 10, 6), bad), filter="kf")
    assert health.dropped == {
        "range negative or not finite": 2,
        "range to a beacon that is not listed": 1,
    }


def test_ranges_find_the_floor():
    beacons = tuple(replace(each, id=f"up {each.id}") for each in FLOOR.beacons)
    upper = replace(FLOOR, name="upper", beacons=beacons)
    last = list(replay(Tracker(Site((FLOOR, upper))), standing(upper, 10, 6)))[-1]
    assert (last.floor, last.x, last.y) == (
        "upper",
        pytest.approx(10, abs=0.2),
        pytest.approx(6, abs=0.2),
    )


@pytest.mark.parametrize("name", ["pf", "ukf", "kf"])
def test_a_corner_behind_walls_does_not_teach_a_calibration_that_misleads(name):
    simulation, heard = walk(**ROBOT | {"seed": 2})
    rows = follow(heard, filter=name)[20:]
    assert covered(rows, simulation.truth).mean() > 0.9
    assert errors(rows[-100:], simulation.truth).mean() < 0.2


@pytest.mark.parametrize("name", ["pf", "ukf"])
def test_a_sigma_that_the_ranges_belie_is_overruled(name):
    simulation, heard = walk(**ROBOT)
    random = np.random.default_rng(0)
    boastful = changed(
        heard, Range, lambda m: {"distance": abs(m.distance + random.normal(0, 0.7)), "sigma": 0.01}
    )
    rows = follow(boastful, filter=name)[100:]
    assert np.mean([row.state == "tracking" for row in rows]) > 0.9
    assert covered(rows, simulation.truth).mean() > 0.85


def renamed(heard, order):
    ids = [each.id for each in FLOOR.beacons]
    return changed(heard, Range, lambda m: {"beacon": ids[order[ids.index(m.beacon)]]})


@pytest.mark.parametrize("name", ["pf", "ukf"])
@pytest.mark.parametrize("carrier", [{"carrier": "robot"}, {"imu": "none"}], ids=str)
def test_beacons_whose_places_are_mixed_up_are_named_and_do_not_mislead(name, carrier):
    simulation, heard = walk(3, 30.0, radio="uwb", **carrier)
    rows, health = tracked(renamed(heard, (3, 6, 0, 5, 7, 1, 4, 2)), filter=name)
    assert any("places contradict the ranges" in warning for warning in health.warnings)
    assert np.mean([row.state == "tracking" for row in rows]) < 0.4
    assert misleading(rows, simulation.truth) < 3


@pytest.mark.parametrize("kept", [0, 2])
def test_that_verdict_lapses_when_too_few_are_heard_to_renew_it(kept):
    simulation, heard = walk(3, 45.0, radio="uwb", imu="none")
    few = [each.id for each in FLOOR.beacons[:kept]]
    mixed = [m for m in renamed(heard, (3, 6, 0, 5, 7, 1, 4, 2)) if m.t < 15]
    fixes = [Fix(mark.t, mark.x, mark.y, 0.1) for mark in simulation.truth[150::5]]
    later = [m for m in heard if m.t > 15 and m.beacon in few]
    rows = follow(in_order(mixed, fixes, later), filter="ukf")
    assert (rows[145].state != "tracking", rows[-1].state) == (True, "tracking")


@pytest.mark.parametrize(("seed", "row", "east", "north"), [(3, 0, -3, 0), (1, 6, 0, 2)])
def test_one_beacon_that_is_listed_in_the_wrong_place_is_named_and_outvoted(seed, row, east, north):
    simulation, heard = walk(**ROBOT | {"seed": seed, "duration": 40.0})
    beacons, wrong = list(FLOOR.beacons), FLOOR.beacons[row]
    beacons[row] = replace(wrong, x=wrong.x + east, y=wrong.y + north)
    rows, health = tracked(heard, replace(FLOOR, beacons=tuple(beacons)))
    assert (list(health.suspect_beacons), rows[-1].state) == ([wrong.id], "tracking")
    assert errors(rows[50:], simulation.truth).mean() < 0.3
    assert not tracked(heard, filter="kf")[1].suspect_beacons


def test_ranges_that_no_place_explains_widen_the_ellipse():
    simulation, heard = walk(3, 30.0, radio="uwb", imu="none")
    rows = follow(changed(heard, Range, lambda m: {"distance": m.distance + 1.5}))
    assert misleading(rows, simulation.truth) < 8


def test_precise_beacons_among_coarse_ones_keep_their_sigma():
    simulation, heard = walk(**ROBOT)
    random, precise = np.random.default_rng(0), {FLOOR.beacons[n].id for n in (0, 2, 6)}

    def claimed(m):
        if m.beacon in precise:
            return {"sigma": 0.05}
        return {"distance": abs(m.distance + random.normal(0, 1.2)), "sigma": 1.2}

    rows = follow(changed(heard, Range, claimed), filter="ukf")
    assert errors(rows[150:], simulation.truth).mean() < 0.1


def test_reflections_among_three_beacons_do_not_blame_their_places():
    three = replace(FLOOR, beacons=tuple(FLOOR.beacons[n] for n in (0, 2, 6)))
    rows, health = tracked(walk(**ROBOT)[1], three, filter="ukf")
    assert (health.warnings, rows[-1].cov_xx < 0.1) == ((), True)


def test_a_sound_beacon_is_not_outvoted_by_blocked_ones():
    blocked = {each.id for each in FLOOR.beacons[::2]}
    heard = standing(FLOOR, 10, 6, seconds=10)
    longer = changed(heard, Range, lambda m: {"distance": m.distance + 1.0 * (m.beacon in blocked)})
    assert not tracked(longer, filter="ukf")[1].dropped


def test_a_late_range_in_a_batch_still_helps_to_find_the_tag():
    late, fresh = standing(FLOOR, 5, 5, seconds=1)[:2]
    unlocated = Context(2.0, Belief(10, 6, 100, 0, 100))
    sensor = RangeSensor(floor_model(FLOOR, Settings()), Settings(), Counter())
    (model,) = sensor.models([late, replace(fresh, t=2.0)], unlocated)
    assert len(model.recent.metres) == 2
    (model,) = sensor.models([replace(fresh, t=2.0)], unlocated)
    assert len(model.recent.metres) == 1

"""A heading that is found from a short way is no surer than the map allows."""

from dataclasses import replace
from statistics import median

import pytest

from ips_fusion import Fix, Odometry, Range
from ips_fusion.angles import wrap
from ips_fusion.models.state import Belief
from ips_fusion.tracking.baseline import Baseline
from support.trials import carried_off, changed, drive, follow, in_order, misleading_yaw, surveyed

SHUTTLE = {"route": ((7.0, 6.0), (8.0, 6.0)), "duration": 40.0}


def states(rows):
    return {row.state for row in rows}


@pytest.mark.parametrize(("name", "seed"), [("pf", 55), ("kf", 8), ("ukf", 18), ("ukf", 81)])
def test_first_metres_that_fit_another_heading_do_not_mislead(name, seed):
    simulation, heard = drive(seed, 40.0)
    rows = follow(heard, surveyed()[0], filter=name)
    assert misleading_yaw(rows, simulation.truth) < 1
    assert rows[-1].state == "tracking"


def test_radio_cannot_show_the_heading_of_a_robot_that_stays_within_a_metre():
    assert states(follow(drive(1, **SHUTTLE)[1], surveyed()[0])) == {"searching"}


def test_a_heading_that_was_given_needs_no_baseline():
    simulation, heard = drive(1, **SHUTTLE)
    assert states(follow(heard, surveyed()[0], simulation.start)[5:]) == {"tracking"}


def test_nor_does_one_from_a_fix():
    simulation, heard = drive(1, **SHUTTLE)
    mark = simulation.truth[200]
    turned = next(m.yaw for m in heard if isinstance(m, Odometry) and m.t >= mark.t)
    fix = Fix(mark.t, mark.x, mark.y, 0.5, yaw=simulation.start.yaw + turned)
    assert states(follow(in_order(heard, [fix]), surveyed()[0])[210:]) == {"tracking"}


def test_a_heading_that_ranges_showed_outlasts_them():
    ranges = [m for m in drive(1, radio="uwb", **SHUTTLE)[1] if isinstance(m, Range) and m.t < 10]
    rows = follow(in_order(drive(1, **SHUTTLE)[1], ranges), surveyed()[0])
    assert states(rows[80:]) == {"tracking"}


def test_a_smoothed_heading_has_the_whole_way_for_its_baseline():
    rows = follow(drive(2, 30.0)[1], surveyed()[0], smooth=True, filter="ukf")
    assert max(row.cov_yaw for row in rows) < 0.1


def test_the_heading_that_is_found_after_a_wrong_start_does_not_mislead():
    simulation, heard = drive(130, 20.0)
    start = simulation.start
    wrong = replace(start, x=20 - start.x, y=12 - start.y, yaw=start.yaw - 1.95)
    misled = []
    for seed in range(21):
        rows = follow(heard, surveyed()[0], wrong, seed=seed)
        found_out = [row.state for row in rows].index("lost")
        misled.append(misleading_yaw(rows[found_out:], simulation.truth))
    assert median(misled) < 0.3


@pytest.mark.parametrize("seed", range(6))
def test_the_way_gone_before_a_kidnap_is_no_baseline_after_it(seed):
    simulation, before = drive(seed, 15.0, route=((19.0, 6.0), (14.0, 6.0)))
    _, after = drive(seed, 30.0, route=((7.0, 6.0), (7.6, 6.0)))
    rows = follow(carried_off(before, after), surveyed()[0], simulation.start)
    found_out = [row.state for row in rows].index("lost")
    assert states(rows[5:150]) == {"tracking"}
    assert "tracking" not in states(rows[found_out:])


@pytest.mark.parametrize(("widest", "doubt"), [(0.4, 0.0), (1.0, 0.5)])
def test_nor_is_the_way_gone_before_the_filter_lost_its_heading_with_no_alarm(widest, doubt):
    sure, unsure = (Belief(0, 0, 1, 0, 1, offset_variance=each) for each in (0.02, widest))
    baseline = Baseline()
    baseline.moved(20.0, sure)
    baseline.moved(1.0, unsure)
    baseline.updated(unsure, sure, shared=0.25)
    assert baseline.yaw_variance == pytest.approx(doubt, abs=0.01)


def parked_among_anchors(seed):
    return drive(seed, 20.0, radio="uwb", still=True)


@pytest.mark.parametrize("smooth", [False, True])
def test_ranges_that_leave_few_particles_do_not_give_a_parked_robot_a_heading(smooth):
    for seed in range(8):
        rows = follow(parked_among_anchors(seed)[1], seed=seed, smooth=smooth)
        assert states(rows) == {"searching"}
        assert min(row.cov_yaw for row in rows) > 3


def test_nor_do_they_turn_the_heading_that_it_was_given_or_make_it_surer():
    simulation, heard = parked_among_anchors(1)
    start = replace(simulation.start, sigma=3.0, yaw_sigma=0.3)
    rows = follow(heard, start=start)[10:]
    assert [wrap(row.yaw - start.yaw) for row in rows] == pytest.approx([0] * len(rows), abs=0.02)
    assert [row.cov_yaw**0.5 for row in rows] == pytest.approx([0.3] * len(rows), abs=0.02)


def test_nor_do_they_find_one_after_its_odometry_was_reset():
    for seed in range(8):
        heard = changed(parked_among_anchors(seed)[1], Odometry, lambda m: {"x": 9.0 * (m.t < 2)})
        assert min(row.cov_yaw for row in follow(heard, seed=seed)) > 2


@pytest.mark.parametrize("seed", range(4))
def test_a_heading_that_was_given_is_kept_for_odometry_that_comes_late(seed):
    simulation, heard = drive(1, radio="uwb", **SHUTTLE)
    late = [m for m in heard if m.t < 10 and (m.t > 0.4 or not isinstance(m, Odometry))]
    rows = follow(late, start=simulation.start, seed=seed)[10:]
    assert rows[0].cov_yaw < 0.1
    assert states(rows) == {"tracking"}

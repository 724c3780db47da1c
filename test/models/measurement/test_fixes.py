"""Positions from elsewhere."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ips_fusion import Fix, Odometry, Settings, Site, Start, Tracker
from ips_fusion.angles import wrap
from ips_fusion.models.measurement.fix_scatter import FixScatter
from ips_fusion.tracking.offline import replay
from support.trials import DEAF, FLOOR, FUSING, errors, follow, in_order, misleading, tracked, walk

PARKED = [Odometry(tick / 10, 5.0, 5.0, 1.0) for tick in range(60)]


@pytest.mark.parametrize("name", FUSING)
@pytest.mark.parametrize("rate", [1, 10])
def test_a_fix_acts_at_its_own_stamp(name, rate):
    odometry = [Odometry(tick / 50, 2 * tick / 50, 0, 0) for tick in range(250)]
    fixes = [Fix(t + 0.81, 2 + 2 * (t + 0.81), 6, 0.02) for t in range(5)]
    open_ground = replace(DEAF, plan=None)
    rows = follow(in_order(odometry, fixes), open_ground, Start(2, 6, 0), filter=name, rate=rate)
    row = next(row for row in rows if row.t >= 4.0)
    assert row.x == pytest.approx(2 + 2 * row.t, abs=0.05)


@pytest.mark.parametrize("name", FUSING)
def test_a_yaw_gives_a_parked_robot_its_heading_and_places_the_base(name):
    fix = Fix(2.0, 10, 6, 0.02, yaw=-2.0, yaw_sigma=0.02)
    rows = follow(in_order(PARKED, [fix]), DEAF, filter=name, tag_x=0.5)
    assert (rows[15].state, rows[-1].state) == ("searching", "tracking")
    assert (rows[-1].x, rows[-1].y, rows[-1].yaw) == pytest.approx((10, 6, -2), abs=0.05)


@pytest.mark.parametrize("name", FUSING)
def test_fixes_correct_a_start_that_faces_the_wrong_way(name):
    fixes = [Fix(tick / 2, 10, 6, 0.05, yaw=3.0, yaw_sigma=0.05) for tick in range(1, 12)]
    rows = follow(in_order(PARKED, fixes), DEAF, Start(10, 6, 0.0), filter=name)
    assert abs(wrap(rows[-1].yaw - 3)) < 0.1


def test_a_yaw_is_reported_without_a_motion_sensor():
    last = follow([Fix(tick / 5, 10, 6, 0.05, yaw=1.0) for tick in range(10)], DEAF)[-1]
    assert (last.yaw, last.cov_yaw < 0.1) == (pytest.approx(1.0), True)


@pytest.mark.parametrize("name", FUSING)
def test_false_fixes_that_disagree_are_gated_out_and_counted(name):
    simulation, heard = walk(3, 30.0, carrier="robot")
    here = simulation.truth[200]
    false = [
        Fix(20 + n / 2, here.x + 12 * math.cos(2 * n), here.y + 12 * math.sin(2 * n), 0.1)
        for n in range(3)
    ]
    clean = follow(heard, start=simulation.start, filter=name)
    rows, health = tracked(in_order(heard, false), start=simulation.start, filter=name)
    assert health.dropped == {"far from the pose": 3}
    assert errors(rows, clean).max() < 0.3
    assert {row.state for row in rows} == {"tracking"}


@pytest.mark.parametrize("name", [*FUSING, "bayes", "trilateration", "pdr"])
def test_several_that_agree_win(name):
    fixes = [Fix(1 + tick / 2, 16, 9, 0.05) for tick in range(8)]
    rows = follow(in_order(PARKED, fixes), DEAF, Start(3, 3, 0.0), filter=name)
    assert math.dist((rows[30].x, rows[30].y), (16, 9)) < 0.5
    assert misleading(rows[15:], fixes) == 0


def test_sparse_fixes_and_odometry_stay_tracking():
    simulation, heard = walk(3, 60.0, DEAF, carrier="robot")
    fixes = [Fix(mark.t, mark.x, mark.y, 0.1) for mark in simulation.truth[::200]]
    rows, health = tracked(in_order(heard, fixes), DEAF, simulation.start)
    assert ({row.state for row in rows}, health.dropped) == ({"tracking"}, {})


def test_a_fix_names_the_floor():
    site = Site((DEAF, replace(DEAF, name="upper")))
    fixes = [Fix(t, 10, 6, 0.1, floor) for t, floor in enumerate(["ground", "upper", "attic"], 1)]
    tracker = Tracker(site, Settings(filter="kf"))
    rows = list(replay(tracker, in_order(PARKED, fixes)))
    assert [rows[at].floor for at in (15, 25, 35)] == ["ground", "upper", "upper"]
    assert (rows[25].x, rows[25].y) == pytest.approx((10, 6), abs=0.1)
    assert tracker.health().dropped == {"fix on another floor": 1}


def test_a_fix_that_is_fed_is_used_whatever_the_sources():
    last = follow([Fix(tick, 16, 9, 0.1) for tick in range(3)], FLOOR, sources="none")[-1]
    assert math.dist((last.x, last.y), (16, 9)) < 0.3


def test_fixes_for_a_floor_that_the_site_lacks_are_named():
    _, health = tracked([Fix(tick, 16, 9, 0.1, "attic") for tick in range(5)], filter="kf")
    assert "fixes are being dropped" in health.warnings[0]


def scattered(simulation, sigma, claimed):
    random = np.random.default_rng(0)
    return [
        Fix(mark.t, *random.normal((mark.x, mark.y), sigma), claimed)
        for mark in simulation.truth[::5]
    ]


@pytest.mark.parametrize("name", FUSING)
def test_a_sigma_that_the_fixes_belie_is_raised_and_named(name):
    simulation, heard = walk(3, 40.0, DEAF, carrier="robot")
    fixes = scattered(simulation, 1.0, 0.02)
    rows, health = tracked(in_order(heard, fixes), DEAF, simulation.start, filter=name)
    assert "scatter far more than their sigma" in health.warnings[0]
    assert misleading(rows, simulation.truth) < 3
    assert errors(rows[-200:], simulation.truth).mean() < 0.6


@pytest.mark.parametrize("sigma", [0.01, 1.0])
def test_a_true_sigma_is_kept_through_a_walker_s_turns(sigma):
    scatter = FixScatter()
    fixes = scattered(walk(3, 120.0, DEAF)[0], sigma, sigma)
    assert [scatter.checked(fix) for fix in fixes] == fixes


def test_a_precise_source_among_coarse_ones_keeps_its_sigma():
    simulation, scatter = walk(3, 60.0, DEAF, carrier="robot")[0], FixScatter()
    precise = [Fix(mark.t, mark.x, mark.y, 0.02) for mark in simulation.truth[2::20]]
    fixes = in_order(scattered(simulation, 1.0, 1.0), precise)
    assert [scatter.checked(fix) for fix in fixes] == fixes

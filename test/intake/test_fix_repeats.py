"""A source of fixes that goes on sending when it has none."""

import pytest

from ips_fusion import Fix, Odometry, Site, Start, Tracker
from ips_fusion.intake.fix_repeats import FixRepeats
from ips_fusion.intake.repeats import STUCK
from support.trials import DEAF, FLOOR, covered, errors, in_order, misleading, tracked, walk


@pytest.mark.parametrize("name", ["pf", "ukf"])
@pytest.mark.parametrize("sent", ["the last", "the origin"])
@pytest.mark.parametrize("options", [{"carrier": "robot"}, {}], ids=["robot", "walker"])
def test_they_are_dropped_and_named(options, sent, name):
    simulation, heard = walk(4, 50.0, **options)
    fixes = [Fix(mark.t, mark.x, mark.y, 0.1) for mark in simulation.truth[:100:5]]
    x, y = (fixes[-1].x, fixes[-1].y) if sent == "the last" else (0.0, 0.0)
    fixes += [Fix(tick / 2, x, y, 0.1) for tick in range(20, 100)]
    rows, health = tracked(in_order(heard, fixes), start=simulation.start, filter=name)
    assert health.dropped[STUCK] > 60
    assert "is the driver stuck?" in health.warnings[0]
    assert misleading(rows, simulation.truth) < 3
    assert errors(rows[-100:], simulation.truth).mean() < 2


@pytest.mark.parametrize("options", [{"carrier": "robot"}, {}], ids=["robot", "walker"])
def test_exact_fixes_of_a_tag_that_stops_are_kept(options):
    simulation, heard = walk(3, 90.0, DEAF, **options)
    fixes = [Fix(mark.t, mark.x, mark.y, 0.05) for mark in simulation.truth[::2]]
    assert len({(fix.x, fix.y) for fix in fixes}) < len(fixes) - 10
    rows, health = tracked(in_order(heard, fixes), DEAF, filter="kf")
    assert STUCK not in health.dropped
    assert errors(rows[10:], simulation.truth).max() < 0.7


def dropped(*sent, believed=5):
    """Each is a time, the metres reckoned by then, and the fix's x and sigma."""
    repeats = FixRepeats()
    fixes = [(Fix(t, x, 0, sigma), gone) for t, gone, x, sigma in sent]
    return [fix.t for fix, gone in fixes if not repeats.checked(fix, gone, believed)]


def test_a_dock_a_marker_passed_each_lap_and_a_coarse_fix_may_repeat_themselves():
    assert dropped(*((t, 0.0, 5, 0.02) for t in range(100))) == []
    assert dropped(*((30 * lap, 2.0 * lap, 5, 0.02) for lap in range(10))) == []
    assert dropped(*((t, 1.0 * t, 5, 2.0) for t in range(10))) == [8, 9]


def test_once_fixes_were_stuck_at_the_origin_it_is_dropped_at_once_for_a_minute():
    stuck = [(t, 1.0 * t, 0, 0.1) for t in range(4)]
    later = [(4, 4.0, 7, 0.1), (20, 4.0, 0, 0.1), (21, 4.0, 8, 0.1), (90, 4.0, 0, 0.1)]
    assert dropped(*stuck, *later) == [2, 3, 20]


def test_repeats_far_from_the_pose_have_time_to_move_it():
    sent = [(t, 1.0 * t, 5, 0.1) for t in range(6)]
    assert (dropped(*sent), dropped(*sent, believed=15)) == ([2, 3, 4, 5], [4, 5])


def test_a_dock_that_spoke_too_long_is_believed_when_the_robot_returns():
    leaving, back = [(t, 1.0 * t) for t in range(4)], [(t, 0.3) for t in range(30, 40)]
    for x in (0, 5):
        assert dropped(*((t, gone, x, 0.02) for t, gone in leaving + back), believed=x) == [2, 3]


def test_a_sound_source_does_not_hide_one_that_is_stuck():
    sent = [each for t in range(4) for each in [(t, t, 5, 0.1), (t + 0.5, t + 0.5, 5.5 + t, 1.0)]]
    assert dropped(*sent) == [2, 3]


@pytest.mark.parametrize("name", ["pf", "ukf"])
def test_the_ellipse_holds_a_dock_on_which_the_wheels_spin(name):
    wheels = [Odometry(n / 10, 0.03 * min(max(n - 100, 0), 80), 0, 0) for n in range(400)]
    dock = [Fix(n / 2, 10, 6, 0.02) for n in range(80)]
    rows, health = tracked(in_order(wheels, dock), DEAF, Start(10, 6, 0), filter=name)
    assert covered(rows, dock).all()
    assert any(STUCK in each for each in health.warnings)


def test_a_restart_does_not_forget_that_they_are_stuck():
    simulation, heard = walk(4, 50.0, carrier="robot")
    stuck = [Fix(n / 2, simulation.start.x, simulation.start.y, 0.1) for n in range(100)]
    tracker, sent = Tracker(Site((FLOOR,)), start=simulation.start), in_order(heard, stuck)
    *_, then = tracker.feed_block(m for m in sent if m.t < 25)
    tracker.restart(Start(then.x, then.y, then.yaw), then.t)
    rows = tracker.feed_block(m for m in sent if m.t >= 25)
    assert errors(rows, simulation.truth).max() < 2

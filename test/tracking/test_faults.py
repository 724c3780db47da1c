"""What goes wrong in a building, and what the tracker does about it."""

import gc
import math
import sys
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pytest

from ips_fusion import Fix, Imu, ImuReset, Rssi, Settings, Site, Start, Tracker
from ips_fusion.site.model import Beacon
from ips_fusion.tracking.offline import replay
from support.trials import (
    DEAF,
    FLOOR,
    changed,
    covariances,
    covered,
    errors,
    follow,
    misleading,
    surveyed,
    tracked,
    walk,
)

FAULTY = FLOOR.beacons[4]


def louder(measurements, decibels, only=None):
    return [
        replace(m, dbm=m.dbm + decibels)
        if isinstance(m, Rssi) and only in (None, m.transmitter)
        else m
        for m in measurements
    ]


def spliced(first, second, at):
    return [m for m in first if m.t < at] + [replace(m, t=m.t + at) for m in second]


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
def test_when_the_radio_stops_the_ellipse_grows_without_a_jump_and_then_it_is_lost(name):
    simulation, heard = walk(carrier="robot")
    deaf = [m for m in heard if m.t < 15 or not isinstance(m, Rssi)]
    rows = follow(deaf, replace(FLOOR, plan=None), simulation.start, filter=name)
    assert (rows[290].state, rows[310].state) == ("tracking", "lost")
    assert rows[-1].cov_xx + rows[-1].cov_yy > 1.2 * (rows[155].cov_xx + rows[155].cov_yy)
    assert np.abs(np.diff([complex(row.x, row.y) for row in rows[155:]])).max() < 0.2


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
def test_ten_minutes_of_standing_neither_drift_nor_shrink_the_ellipse_below_the_error(name):
    simulation, heard = walk(3, 600.0, still=True, imu_rate=10, loss=0.8)
    rows = follow(heard, filter=name)
    assert math.dist((rows[600].x, rows[600].y), (rows[-1].x, rows[-1].y)) < 0.5
    assert covered(rows[-1:], simulation.truth).all()
    assert rows[-1].cov_xx > 0.7 * rows[600].cov_xx


@pytest.mark.parametrize("name", ["pf", "kf", "ukf"])
def test_a_tag_that_is_carried_off_is_reported_lost_and_found_again(name):
    west = walk(0, 20.0, route=((1.0, 9.0), (5.0, 9.0)))
    east = walk(1, 40.0, route=((15.5, 1.5), (18.5, 1.5), (18.5, 3.5)))
    rows = follow(spliced(west[1], east[1], 20.0), surveyed()[0], west[0].start, filter=name)
    after = [replace(row, t=row.t - 20) for row in rows if row.t > 20]
    assert "lost" in {row.state for row in after[:100]}
    assert errors(after[150:], east[0].truth).mean() < 2.0
    assert after[-1].state == "tracking"


def test_particles_trapped_behind_a_wall_escape_with_no_radio():
    simulation, heard = walk(0, 150.0, DEAF)
    wrong = Start(20 - simulation.start.x, 12 - simulation.start.y, simulation.start.yaw)
    rows = follow(heard, DEAF, wrong)
    assert "lost" in {row.state for row in rows}
    assert errors(rows[-100:], simulation.truth).mean() < 1.5


@pytest.mark.parametrize("fault", ["dead", "strong", "weak", "moved"])
def test_one_bad_beacon_costs_little_and_is_named(fault):
    moved = replace(
        FLOOR, beacons=tuple(replace(b, x=18.0) if b is FAULTY else b for b in FLOOR.beacons)
    )
    simulation, heard = walk(0, 80.0)
    spoilt = {
        "dead": lambda: [m for m in heard if getattr(m, "transmitter", "") != FAULTY.id],
        "strong": lambda: louder(heard, 15, FAULTY.id),
        "weak": lambda: louder(heard, -15, FAULTY.id),
        "moved": lambda: walk(0, 80.0, moved)[1],
    }[fault]()
    sound, sound_health = tracked(heard, surveyed()[0], simulation.start)
    rows, health = tracked(spoilt, surveyed()[0], simulation.start)
    assert errors(rows, simulation.truth).mean() < 1.25 * errors(sound, simulation.truth).mean()
    assert (list(sound_health.suspect_beacons), list(health.suspect_beacons)) == ([], [FAULTY.id])


def test_a_weaker_receiver_is_learned_and_costs_under_a_tenth():
    simulation, heard = walk(2, 60.0)
    usual, _ = tracked(heard, surveyed()[0])
    rows, health = tracked(louder(heard, -8), surveyed()[0])
    assert health.receiver_gain == pytest.approx(-8, abs=1.5)
    assert (
        errors(rows[150:], simulation.truth).mean()
        < 1.1 * errors(usual[150:], simulation.truth).mean()
    )


@pytest.mark.parametrize("step", [-12, 12])
@pytest.mark.parametrize("options", [{"carrier": "robot"}, {"imu": "none"}], ids=["robot", "radio"])
def test_a_tag_that_is_covered_or_uncovered_on_the_way_is_followed_as_well(step, options):
    simulation, heard = walk(2, 60.0, **options)
    stepped = changed(heard, Rssi, lambda m: {"dbm": m.dbm + step * (m.t > 30)})
    usual, _ = tracked(heard, surveyed()[0])
    rows, health = tracked(stepped, surveyed()[0])
    assert health.receiver_gain == pytest.approx(step, abs=1.5)
    error, usual_error = (errors(each[300:], simulation.truth).mean() for each in (rows, usual))
    assert error < usual_error + 0.3


def test_so_is_one_whose_levels_fall_by_little_more_than_their_scatter():
    costs = []
    for seed in range(2):
        simulation, heard = walk(seed, 60.0, imu="none")
        stepped = changed(heard, Rssi, lambda m: {"dbm": m.dbm - 6 * (m.t > 30)})
        rows, health = tracked(stepped, surveyed()[0])
        assert health.receiver_gain == pytest.approx(-6, abs=1.5)
        usual = follow(heard, surveyed()[0])
        costs += [errors(rows[300:], simulation.truth) - errors(usual[300:], simulation.truth)]
    assert np.mean(costs) < 0.4


@pytest.mark.parametrize("seed", range(3))
def test_one_beacon_left_of_a_surveyed_site_does_not_mislead(seed):
    simulation, heard = walk(seed, 60.0, imu="none")
    rows = follow([m for m in heard if m.transmitter == FLOOR.beacons[0].id], surveyed()[0])
    assert misleading(rows, simulation.truth) == 0


@pytest.mark.parametrize("name", ["pf", "ukf", "kf", "trilateration"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_too_few_beacons_or_all_in_a_line_give_a_warning_and_an_honest_ellipse(name, count):
    line = tuple(Beacon(f"b{x}", x, 6.0, 2.2) for x in (4.0, 16.0, 10.0)[:count])
    floor = replace(FLOOR, plan=None, beacons=line, cells=())
    simulation, heard = walk(0, 20.0, floor, imu="none", route=((6.0, 9.0), (14.0, 9.0)))
    rows, health = tracked(heard, floor, filter=name, max_particles=2000)
    assert covered(rows, simulation.truth).mean() > 0.8
    assert "three" in health.warnings[0] or "one line" in health.warnings[0]


def test_strangers_with_rotating_addresses_leave_nothing_behind():
    tracker = Tracker(Site((FLOOR,)), Settings(filter="kf"))

    def blocks_after(first, count):
        for n in range(first, first + count):
            tracker.feed(Rssi(n / 500, f"{n:012x}", -70, alias=f"0x{n:04x}"))
        gc.collect()
        return sys.getallocatedblocks()

    settled = blocks_after(0, 20_000)
    assert blocks_after(20_000, 10_000) - settled < 2000


def test_fixes_that_leave_no_particle_any_weight_are_followed():
    heard = walk(duration=12.0)[1]
    fixes = [Fix(t, 19.0, 11.0, 0.0) for t in (10.2, 10.4, 10.6, 10.8, 11.0)]
    rows = follow(sorted(heard + fixes, key=attrgetter("t")))
    assert np.isfinite(covariances(rows)).all()
    assert math.dist((rows[111].x, rows[111].y), (19, 11)) < 1


def test_an_imu_reset_does_not_turn_the_track():
    simulation, heard = walk(0, 40.0)

    def turned(imu):
        x, y, z, w = imu.orientation
        return replace(imu, orientation=(-y, x, w, -z))  # half a turn about the vertical

    after = [turned(m) if isinstance(m, Imu) else m for m in heard if m.t >= 20]
    reset = [*(m for m in heard if m.t < 20), ImuReset(20.0), *after]
    assert errors(follow(reset, start=simulation.start), simulation.truth)[200:].mean() < 1.0


def test_the_floor_is_found_and_changes_only_on_lasting_evidence():
    upper = replace(
        FLOOR, name="upper", beacons=tuple(replace(b, id=f"up {b.id}") for b in FLOOR.beacons)
    )
    below, above = walk(0, 20.0)[1], walk(1, 20.0, upper)[1]
    leak = [m for m in above if isinstance(m, Rssi) and 10 < m.t < 11]
    heard = spliced(sorted(below + leak, key=attrgetter("t")), above, 20.0)
    rows = list(replay(Tracker(Site((upper, FLOOR))), heard))
    assert {row.floor for row in rows if 1 < row.t < 20} == {"ground"}
    assert {row.floor for row in rows if row.t > 27} == {"upper"}


def test_a_restart_on_a_named_floor_is_not_undone_by_what_was_heard_before():
    upper = replace(
        FLOOR, name="upper", beacons=tuple(replace(b, id=f"up {b.id}") for b in FLOOR.beacons)
    )
    tracker, (simulation, above) = Tracker(Site((FLOOR, upper))), walk(1, 20.0, upper)
    for each in walk(0, 20.0)[1]:
        tracker.feed(each)
    tracker.restart(simulation.start)
    rows = list(replay(tracker, (replace(each, t=each.t + 20) for each in above)))
    assert {(row.floor, row.state) for row in rows[3:]} == {("upper", "tracking")}


def test_listed_access_points_are_used_without_a_survey():
    simulation, heard = walk(0, 60.0, imu="none", radio="wifi")
    rows, health = tracked(heard)
    assert errors(rows, simulation.truth).mean() < 3.5
    assert not health.suspect_beacons


def test_a_tag_height_that_a_survey_overrules_is_reported():
    heard = walk(duration=12.0)[1]
    assert (
        "tag_height has no effect" in tracked(heard, surveyed()[0], tag_height=0.3)[1].warnings[0]
    )
    assert not tracked(heard, tag_height=0.3)[1].warnings

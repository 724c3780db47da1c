"""A tag at rest hears the map's same error again and again, which is no new evidence."""

import numpy as np
import pytest

from ips_fusion import Fix, Rssi
from support.trials import (
    FLOOR,
    changed,
    drive,
    elsewhere,
    errors,
    follow,
    in_order,
    misleading,
    moved_while_parked,
    radio_switched,
    tracked,
    walk,
)


def _parked_at(x):
    return drive(0, route=((x, 6.0), (x + 1, 6.0)), still=True)


@pytest.mark.parametrize(("seed", "beacons"), [(131, 8), (4015, 8), (5, 2), (21, 2)])
def test_a_true_start_is_kept_though_another_place_fits_a_little_better(seed, beacons):
    simulation, heard = drive(seed, still=True)
    dead = {each.id for each in FLOOR.beacons[beacons:]}
    heard = [m for m in heard if not (isinstance(m, Rssi) and m.transmitter in dead)]
    rows = follow(heard, start=simulation.start)
    assert "lost" not in {row.state for row in rows}
    assert {row.state for row in rows[200:]} == {"tracking"}
    assert errors(rows, simulation.truth).max() < 1


@pytest.mark.parametrize("seed", range(3, 7))
def test_the_noise_of_a_few_slow_scans_is_not_taken_for_the_levels_at_rest(seed):
    random, (simulation, heard) = np.random.default_rng(seed), drive(seed, 240.0, still=True)
    slow = [m for m in heard if not isinstance(m, Rssi) or m.t % 6 < 0.4]
    noisy = changed(slow, Rssi, lambda m: {"dbm": m.dbm + random.normal(0, 3)})
    assert "lost" not in {row.state for row in follow(noisy, start=simulation.start)}


def test_a_parked_robot_that_is_carried_off_is_still_noticed():
    here, there, heard = moved_while_parked(30, 60.0)
    rows = follow(heard, start=here.start)
    assert rows[295].state == "tracking" != rows[400].state
    assert misleading(rows[300:], there.truth) < 5


def test_a_move_of_three_metres_while_parked_seldom_misleads_for_long():
    seconds = []
    for x in range(2, 14):
        (here, before), (there, after) = (_parked_at(each) for each in (x, x + 3))
        rows = follow(radio_switched(before, after, 20), start=here.start)
        seconds.append(misleading(rows[200:], there.truth))
    assert np.mean(seconds) < 14  # 8 to 12 s, by the seed


@pytest.mark.parametrize("x", [3, 7, 11, 15])
def test_someone_who_stands_beside_a_parked_robot_does_not_make_it_lost(x):
    simulation, heard = _parked_at(x)
    hidden = {each.id for each in FLOOR.beacons[:2]}
    shaded = changed(
        heard, Rssi, lambda m: {"dbm": m.dbm - 7 * (m.t > 20 and m.transmitter in hidden)}
    )
    assert {row.state for row in follow(shaded, start=simulation.start)[200:]} == {"tracking"}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cause", ["a start, and slow scans", "fixes that end"])
def test_a_wrong_pose_is_not_excused_before_radio_has_tested_it(cause, seed):
    simulation, heard = drive(seed, 90.0, still=True)
    wrong = elsewhere(simulation.start)
    if cause == "fixes that end":
        fixes = [Fix(tick / 2, wrong.x, wrong.y, 0.1, yaw=0.0) for tick in range(40)]
        rows = follow(in_order(heard, fixes))
    else:
        rows = follow([m for m in heard if not isinstance(m, Rssi) or m.t % 10 < 0.4], start=wrong)
    assert errors(rows[-50:], simulation.truth).max() < 5


def test_fixes_in_the_wrong_frame_stay_in_doubt_however_long_it_stands():
    simulation, heard = drive(route=((16.0, 6.0), (17.0, 6.0)), still=True)
    fixes = [Fix(mark.t, mark.x - 12, mark.y, 0.1, yaw=0.0) for mark in simulation.truth[::5]]
    assert misleading(follow(in_order(heard, fixes))[200:], simulation.truth) == 0


@pytest.mark.parametrize("carrier", [{"imu": "none"}, {"carrier": "robot"}], ids=str)
def test_fading_at_one_spot_does_not_blame_the_beacon_list(carrier):
    random, (_, heard) = np.random.default_rng(50), walk(50, 150.0, still=True, **carrier)
    fading = changed(heard, Rssi, lambda m: {"dbm": m.dbm + random.normal(0, 6)})
    assert not tracked(fading, filter="ukf")[1].warnings

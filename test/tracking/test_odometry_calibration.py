"""Odometry whose scale or turns are far off."""

import cmath
from dataclasses import replace
from itertools import product
from statistics import fmean

import pytest

from ips_fusion import Fix, Odometry, Rssi
from ips_fusion.angles import wrap
from support.trials import (
    FLOOR,
    FUSING,
    changed,
    drive,
    errors,
    follow,
    in_order,
    misleading,
    surveyed,
    tracked,
)


def on_wrong_wheels(factor, name, seed=0):
    simulation, heard = drive(4)
    scaled = changed(heard, Odometry, lambda m: {"x": factor * m.x, "y": factor * m.y})
    return simulation.truth, *tracked(scaled, start=simulation.start, filter=name, seed=seed)


@pytest.mark.parametrize(("name", "factor"), [*product(FUSING, [0.7, 2]), ("pf", 3.28)])
def test_odometry_of_quite_the_wrong_scale_is_little_worse_than_radio_alone(name, factor):
    truth, rows, _ = on_wrong_wheels(factor, name)
    radio = follow([m for m in drive(4)[1] if isinstance(m, Rssi)], filter=name)
    assert misleading(rows, truth) < 2
    assert errors(rows, truth).mean() < errors(radio, truth).mean() + 0.3


def test_its_scale_is_learned_and_named():
    own = 1.04  # the correction that these simulated wheels need anyway
    healths = [on_wrong_wheels(2, "pf", seed)[-1] for seed in range(4)]
    learned = fmean(each.learned["odometry_scale"] for each in healths)
    assert learned == pytest.approx(own / 2, abs=0.08)
    assert all("odometry fits the map only when scaled by" in each.warnings[0] for each in healths)


@pytest.mark.parametrize("seed", range(3))
def test_walls_alone_do_not_shrink_the_scale_of_sound_odometry(seed):
    simulation, heard = drive(seed, 120.0, radio="none")
    _, health = tracked(heard, start=simulation.start)
    assert health.learned["odometry_scale"] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("seed", [3, 10])
def test_a_start_that_faces_the_wrong_way_does_not_shrink_it_for_good(seed):
    simulation, heard = drive(seed, 90.0, radio="uwb")
    _, health = tracked(heard, start=replace(simulation.start, yaw=simulation.start.yaw + 3))
    assert health.learned["odometry_scale"] == pytest.approx(1, abs=0.2)


def miscalibrated(measurements, scale=1.0, turn_scale=1.0):
    """As the same wheels' counts would be summed with other constants."""
    last, place, yaw, sent = None, 0j, 0.0, []
    for m in measurements:
        if isinstance(m, Odometry):
            before, last = last or m, m
            turn = wrap(m.yaw - before.yaw)
            rolled = complex(m.x - before.x, m.y - before.y) / cmath.rect(1, before.yaw + turn / 2)
            place += rolled * cmath.rect(scale, yaw + turn_scale * turn / 2)
            yaw += turn_scale * turn
            m = replace(m, x=place.real, y=place.imag, yaw=wrap(yaw))
        sent.append(m)
    return sent


def learning(name, factor, route, seed=0):
    """Whether it is learned, whether the pose is honest, accurate, and `tracking` in the end."""
    simulation, heard = drive(route, 120.0)
    rows, health = tracked(miscalibrated(heard, **{name: factor}), surveyed()[0], seed=seed)
    return (
        health.learned.get(f"odometry_{name}") == pytest.approx(1 / factor, rel=0.25),
        misleading(rows, simulation.truth) < 5,
        errors(rows[-300:], simulation.truth).mean() < 0.8,
        rows[-1].state == "tracking",
    )


@pytest.mark.parametrize(
    ("name", "factor", "route"),
    [
        ("turn_scale", -1, 0),
        ("turn_scale", -1, 1),
        ("turn_scale", 0.7, 0),
        ("scale", 2, 0),
        ("scale", 2, 1),
    ],
)
def test_a_wrong_calibration_is_learned_from_an_unknown_start(name, factor, route):
    assert learning(name, factor, route) == (True,) * 4


def test_on_a_hard_route_a_wrong_track_width_is_learned_with_most_seeds():
    assert sum(all(learning("turn_scale", 0.7, 1, seed)) for seed in range(8)) >= 5


def test_swapped_wheels_are_named():
    _, health = tracked(miscalibrated(drive()[1], turn_scale=-1), surveyed()[0])
    assert "odometry's turns fit the map only when scaled by -" in health.warnings[0]


@pytest.mark.parametrize("seed", [0, 1])
def test_a_mirrored_beacon_list_cannot_be_told_from_them_so_it_is_not_tracking(seed):
    beacons = tuple(replace(b, y=12 - b.y) for b in FLOOR.beacons)
    rows, health = tracked(drive(seed, 120.0)[1], replace(FLOOR, beacons=beacons, plan=None))
    assert "tracking" not in {row.state for row in rows if row.t > 70}  # once it has turned
    assert any("nor the map are mirrored" in warning for warning in health.warnings)


def test_fixes_show_that_the_wheels_are_to_blame():
    simulation, heard = drive()
    fixes = [Fix(mark.t, mark.x, mark.y, 0.5) for mark in simulation.truth[::20]]
    rows, health = tracked(in_order(miscalibrated(heard, turn_scale=-1), fixes))
    assert health.learned["odometry_turn_scale"] < 0
    assert rows[-1].state == "tracking"


def test_a_gap_is_closed_with_the_turns_as_learned():
    simulation, heard = drive(0, 120.0)
    swapped = miscalibrated(heard, turn_scale=-1)
    gappy = [m for m in swapped if not (isinstance(m, Odometry) and m.t > 60 and m.t % 10 < 2)]
    rows, _ = tracked(gappy, surveyed()[0])
    assert errors(rows[600:], simulation.truth).mean() < 0.8

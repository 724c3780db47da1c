"""Signal strengths that contradict the site, wherever the tag is."""

import math
from dataclasses import replace

import pytest

from ips_fusion import Fix, Rssi
from support.trials import FLOOR, changed, errors, in_order, misleading, tracked, walk

PLACES = [FLOOR.beacons[n] for n in (3, 6, 0, 5, 7, 1, 4, 2)]
MIXED = replace(
    FLOOR,
    beacons=tuple(replace(b, x=at.x, y=at.y) for b, at in zip(FLOOR.beacons, PLACES, strict=True)),
)


def says(health, text):
    return any(text in warning for warning in health.warnings)


@pytest.mark.parametrize("seed", [3, 4])
def test_beacons_whose_places_are_mixed_up_are_named(seed):
    simulation, heard = walk(seed, 60.0)
    rows, health = tracked(heard, MIXED, filter="ukf")
    assert misleading(rows, simulation.truth) < 5
    assert says(health, "places contradict the readings")
    assert rows[-1].state != "tracking"


def test_they_are_left_out_while_fixes_place_the_tag_and_it_is_lost_when_those_end():
    simulation, heard = walk(3, 100.0)
    fixes = [Fix(mark.t, mark.x, mark.y, 0.5) for mark in simulation.truth[:800:10]]
    rows, health = tracked(in_order(heard, fixes), MIXED)
    assert {row.state for row in rows[600:800]} == {"tracking"}
    assert errors(rows[600:800], simulation.truth).mean() < 0.5
    assert rows[-1].state == "lost"
    assert says(health, "places contradict the readings")


def in_per_cent(measurements, until=math.inf):
    """With a minus sign, as from a driver that takes per cent for dBm."""
    return changed(
        measurements, Rssi, lambda m: {"dbm": -min(2 * (m.dbm + 100), 100)} if m.t < until else {}
    )


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_levels_that_fit_no_place_are_named_and_end_tracking(seed):
    rows, health = tracked(in_per_cent(walk(seed, 30.0, imu="none")[1]), filter="ukf")
    assert says(health, "ble levels fit no place")
    assert "tracking" not in {row.state for row in rows[200:]}


def test_it_is_tracking_again_once_they_fit():
    simulation, heard = walk(0, 70.0, imu="none")
    rows, health = tracked(in_per_cent(heard, until=20))
    assert rows[199].state != "tracking"
    assert {row.state for row in rows[-100:]} == {"tracking"}
    assert misleading(rows[200:], simulation.truth) == 0
    assert not health.warnings


def test_a_source_that_does_not_fit_does_no_harm_once_it_is_silent():
    wifi = changed(in_per_cent(walk(0, 20.0, imu="none")[1]), Rssi, lambda m: {"source": "wifi"})
    rows, health = tracked(in_order(wifi, walk(0, 70.0, imu="none")[1]))
    assert rows[199].state != "tracking"
    assert {row.state for row in rows[-100:]} == {"tracking"}
    assert not health.warnings
